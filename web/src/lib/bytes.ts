export const fromBase64 = (text: string) => Uint8Array.from(atob(text), (character) => character.charCodeAt(0));

/** Decodes UTF-8, keeping a byte-order mark and replacing what is invalid. */
export const decode = (bytes: Uint8Array) => new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);

/** Returns the text only if encoding it again would give the same bytes. */
export function decodeExactly(bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder("utf-8", { ignoreBOM: true, fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

const hex = (n: number, digits: number) => n.toString(16).padStart(digits, "0");

export function hexLines(bytes: Uint8Array, width: number): string[] {
  return Array.from({ length: Math.ceil(bytes.length / width) }, (_, line) => {
    const row = [...bytes.subarray(line * width, (line + 1) * width)];
    const digits = row.map((byte, i) => (i === 8 ? " " : "") + hex(byte, 2)).join(" ");
    const letters = row.map((byte) => (byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : "·")).join("");
    return `${hex(line * width, 6)}  ${digits.padEnd(width * 3)}  ${letters}`;
  });
}

export const toBase64 = (bytes: Uint8Array) => btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));

/** Decodes a text file in UTF-8 or UTF-16, with or without a byte-order mark. */
export function decodeFile(bytes: Uint8Array): string {
  const [first, second] = bytes;
  let encoding = "utf-8";
  if (first === 0xff || second === 0) encoding = "utf-16le";
  else if (first === 0xfe || first === 0) encoding = "utf-16be";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new Error("The file is neither UTF-8 nor UTF-16. Save it as UTF-8.");
  }
}
