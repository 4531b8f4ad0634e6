export type XmlLine = { depth: number; pieces: string[] };

const pieces = /<!--[\s\S]*?(?:-->|$)|<!\[CDATA\[[\s\S]*?(?:\]\]>|$)|<[^<>]*>?|[^<]+/g;
const maxIndent = 40;

export const isTag = (piece: string) => piece.startsWith("<") && !piece.startsWith("<![");
const opens = (piece: string) => /^<[^!?/]/.test(piece) && !piece.endsWith("/>");
const closes = (piece = "") => piece.startsWith("</");

/** Lays XML out one element to a line. It only splits text, so XML that is not well formed shows too. */
export function layOutXml(text: string): XmlLine[] {
  const all = (text.match(pieces) ?? []).filter((piece) => piece.trim());
  const lines: XmlLine[] = [];
  for (let i = 0, depth = 0; i < all.length; ) {
    const [piece = "", next = "", afterNext] = all.slice(i, i + 3);
    let length = 1;
    if (opens(piece) && closes(next)) length = 2;
    else if (opens(piece) && !isTag(next) && closes(afterNext)) length = 3;
    if (closes(piece)) depth = Math.max(depth - 1, 0);
    lines.push({ depth: Math.min(depth, maxIndent), pieces: all.slice(i, i + length) });
    if (opens(piece) && length === 1) depth++;
    i += length;
  }
  return lines;
}
