// JSON.parse rounds long numbers, drops repeated keys and reorders numeric ones. This tree keeps
// every value as it was spelt.

export type Json = Scalar | Container;
type Scalar = { type: "string" | "number" | "literal"; raw: string };
/** An array's keys are its indexes. */
export type Container = { type: "object" | "array"; entries: [key: string, value: Json][] };

const tokens = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\]]|[^\s,:{}[\]]+/g;
// Deeper than this, the functions that walk a tree could run out of stack.
const maxDepth = 500;

/** Returns nothing for text that is not JSON, or is nested too deeply. */
export function parseJson(text: string): Json | undefined {
  try {
    JSON.parse(text); // only to validate, so that what follows can trust the grammar
  } catch {
    return undefined;
  }
  const top: Container = { type: "array", entries: [] };
  const open = [top];
  let key: string | undefined;
  for (const [token] of text.matchAll(tokens)) {
    const parent = open.at(-1) ?? top;
    if (token === "}" || token === "]") {
      open.pop();
    } else if (parent.type === "object" && key === undefined) {
      key = JSON.parse(token);
    } else {
      const node = nodeOf(token);
      parent.entries.push([key ?? String(parent.entries.length), node]);
      key = undefined;
      if ("entries" in node && open.push(node) > maxDepth) return undefined;
    }
  }
  return top.entries[0]?.[1];
}

function nodeOf(token: string): Json {
  if (token === "{") return { type: "object", entries: [] };
  if (token === "[") return { type: "array", entries: [] };
  return { type: token.startsWith('"') ? "string" : /^[tfn]/.test(token) ? "literal" : "number", raw: token };
}

export const brackets = (node: Container) => (node.type === "object" ? "{}" : "[]");

export function formatJson(node: Json, indent = ""): string {
  if ("raw" in node) return node.raw;
  if (!node.entries.length) return brackets(node);
  const inner = `${indent}  `;
  const lines = node.entries.map(
    ([key, value]) => inner + (node.type === "object" ? `${JSON.stringify(key)}: ` : "") + formatJson(value, inner),
  );
  const [open, close] = brackets(node);
  return `${open}\n${lines.join(",\n")}\n${indent}${close}`;
}

/** A value as someone would paste it: a string without its quotes and escapes. */
export const textOf = (node: Json): string => (node.type === "string" ? JSON.parse(node.raw) : formatJson(node));

/** A value on one line, with the escapes that JSON does not need resolved. */
export function spell(node: Json): string {
  if ("entries" in node) return node.entries.length ? formatJson(node).replace(/\n */g, " ") : brackets(node);
  return node.type === "string" ? JSON.stringify(textOf(node)) : node.raw;
}

export const childPath = (path: string, key: string) => (path && `${path}.`) + key.replaceAll(".", "\\.");

/** Lists the values that hold no others, by their dotted paths. */
export function leaves(node: Json, path = ""): [path: string, value: string][] {
  if ("raw" in node || !node.entries.length) return [[path, spell(node)]];
  return node.entries.flatMap(([key, value]) => leaves(value, childPath(path, key)));
}

/** Converts to ordinary values, except for what lies under the key `keep`. */
export function toPlain(node: Json, keep: string): unknown {
  if ("raw" in node) return JSON.parse(node.raw);
  if (node.type === "array") return node.entries.map(([, value]) => toPlain(value, keep));
  return Object.fromEntries(node.entries.map(([key, value]) => [key, key === keep ? value : toPlain(value, keep)]));
}
