export type Pair = [name: string, value: string];
export type Change = { name: string; before?: string; after?: string };
export type Line = { mark: " " | "-" | "+"; text: string };

/** Compares named values. A name that repeats is compared occurrence by occurrence. */
export function diffPairs(before: Pair[], after: Pair[]): Change[] {
  const changes = new Map<string, Change>();
  for (const [side, pairs] of [
    ["after", after],
    ["before", before],
  ] as const) {
    const seen = new Map<string, number>();
    for (const [name, value] of pairs) {
      const occurrence = (seen.get(name) ?? 0) + 1;
      seen.set(name, occurrence);
      const key = `${occurrence} ${name}`;
      changes.set(key, { ...changes.get(key), name, [side]: value });
    }
  }
  return [...changes.values()].filter((change) => change.before !== change.after);
}

const maxCells = 4_000_000;

/** Compares lines by their longest common subsequence. */
export function diffLines(before: string[], after: string[]): Line[] {
  const shorter = Math.min(before.length, after.length);
  let head = 0;
  while (head < shorter && before[head] === after[head]) head++;
  let tail = 0;
  while (tail < shorter - head && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  const a = before.slice(head, before.length - tail);
  const b = after.slice(head, after.length - tail);
  // A middle too large to align is still shown truly, as removed and added whole.
  const middle = a.length * b.length > maxCells ? [...marked("-", a), ...marked("+", b)] : align(a, b);
  return [...marked(" ", before.slice(0, head)), ...middle, ...marked(" ", before.slice(before.length - tail))];
}

const marked = (mark: Line["mark"], lines: string[]) => lines.map((text) => ({ mark, text }));

function align(a: string[], b: string[]): Line[] {
  const width = b.length + 1;
  const table = new Uint16Array((a.length + 1) * width);
  const common = (i: number, j: number) => table[i * width + j] ?? 0;
  for (let i = a.length - 1; i >= 0; i--) {
    for (let j = b.length - 1; j >= 0; j--) {
      table[i * width + j] = a[i] === b[j] ? common(i + 1, j + 1) + 1 : Math.max(common(i + 1, j), common(i, j + 1));
    }
  }
  const lines: Line[] = [];
  for (let i = 0, j = 0; i < a.length || j < b.length; ) {
    if (a[i] === b[j]) {
      lines.push({ mark: " ", text: a[i++] ?? "" });
      j++;
    } else if (i < a.length && (j === b.length || common(i + 1, j) >= common(i, j + 1))) {
      lines.push({ mark: "-", text: a[i++] ?? "" });
    } else {
      lines.push({ mark: "+", text: b[j++] ?? "" });
    }
  }
  return lines;
}

/** Replaces each run of unchanged lines that is far from any change by its length. */
export function foldUnchanged(lines: Line[], context = 3): (Line | number)[] {
  const folded: (Line | number)[] = [];
  lines.forEach((line, i) => {
    const last = folded.at(-1);
    if (lines.slice(Math.max(i - context, 0), i + context + 1).some(({ mark }) => mark !== " ")) folded.push(line);
    else if (typeof last === "number") folded[folded.length - 1] = last + 1;
    else folded.push(1);
  });
  return folded;
}
