import type { Header } from "../api/types";

export const formatHeaders = (headers: Header[]) => headers.map(({ name, value }) => `${name}: ${value}`).join("\n");

/** Reads one header from each line, keeping order, letter case and repeats. */
export function parseHeaders(text: string): Header[] {
  return text
    .split(/\r?\n/)
    .filter((line) => line.trim())
    .map((line) => {
      const colon = line.indexOf(":");
      if (colon < 1) throw new Error(`Write each header as “Name: value”, not “${line}”.`);
      return { name: line.slice(0, colon).trim(), value: line.slice(colon + 1).trim() };
    });
}

const unixLines = (text: string) => text.replace(/\r\n?/g, "\n");

/**
 * Returns what was typed into a textarea, or nothing if that is still the original. A textarea turns
 * every line break into LF, so that is no edit, and text that had only CRLFs gets them back.
 */
export function editOf(original: string, typed: string): string | undefined {
  const text = unixLines(typed);
  if (text === unixLines(original)) return undefined;
  return original.includes("\r\n") && !/(?<!\r)\n/.test(original) ? text.replaceAll("\n", "\r\n") : text;
}
