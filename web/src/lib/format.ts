const numbers = new Intl.NumberFormat("en");
const times = new Intl.DateTimeFormat("en-GB", { timeStyle: "medium" });
const days = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short" });

type Instant = string | number;

export const count = (n: number) => numbers.format(n);
export const plural = (n: number, one: string, many = `${one}s`) => `${count(n)} ${n === 1 ? one : many}`;
export const timeOfDay = (at: Instant) => times.format(new Date(at));
export const day = (at: Instant) => days.format(new Date(at));
export const dayAndTime = (at: Instant) => `${day(at)}, ${timeOfDay(at)}`;

export function size(bytes: number): string {
  if (bytes < 1024) return `${bytes} B`;
  return bytes < 1024 ** 2 ? `${(bytes / 1024).toFixed(1)} KiB` : `${(bytes / 1024 ** 2).toFixed(1)} MiB`;
}

export const latency = (ms: number) =>
  ms < 1000 ? `${ms.toFixed(ms < 10 ? 1 : 0)} ms` : `${(ms / 1000).toFixed(1)} s`;

/** A length of time in its two largest units: "2d 4h", "5m". */
export function span(ms: number): string {
  const s = Math.max(Math.round(ms / 1000), 0);
  const parts = [
    `${Math.floor(s / 86400)}d`,
    `${Math.floor(s / 3600) % 24}h`,
    `${Math.floor(s / 60) % 60}m`,
    `${s % 60}s`,
  ];
  const given = (part: string) => !part.startsWith("0");
  const first = parts.findIndex(given);
  return first < 0
    ? "0s"
    : parts
        .slice(first, first + 2)
        .filter(given)
        .join(" ");
}

/** Shortens a batch's list of events or record ids to the first and a count. */
export function brief(list: string): string {
  const [first, ...rest] = list.split(",");
  return rest.length ? `${first} +${rest.length}` : list;
}

/** Makes visible the characters that would hide, or reverse the text around them. */
export function printable(text: string): string {
  return text.replace(/(?![\t\n]|\r\n)[\p{Cc}\p{Bidi_Control}\ufeff]/gu, (character) => {
    const code = character.charCodeAt(0);
    return code < 0x20 ? String.fromCharCode(0x2400 + code) : `\\u${code.toString(16).padStart(4, "0")}`;
  });
}

/** The API's messages start in lower case, to be chained. */
export const sentence = (text: string) =>
  text.replace(/^[a-z]+(?= )/, (word) => word.charAt(0).toUpperCase() + word.slice(1));

export const messageOf = (error: unknown) => sentence(error instanceof Error ? error.message : String(error));

/** One term of the search syntax. */
export const term = (key: string, value: string) => `${key}:${/\s|^$/.test(value) ? `"${value}"` : value}`;
