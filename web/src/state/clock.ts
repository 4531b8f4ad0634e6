import { computed, signal } from "@preact/signals";
import { clock } from "../api/client";
import { day, plural } from "../lib/format";
import { toast } from "./overlay";

let skew = 0;
let standing = false;

/** Platform time, to the second. */
export const now = signal(Date.now());
export const today = computed(() => day(now.value));
/** Changes when platform time jumps. */
export const jumps = signal(0);

setInterval(() => {
  if (!standing) now.value = Date.now() + skew;
}, 1000);

export function setClock(time: string, stands = false) {
  const expected = standing ? now.peek() : Date.now() + skew;
  skew = Date.parse(time) - Date.now();
  standing = stands;
  if (Math.abs(Date.parse(time) - expected) < (stands ? 1 : 900)) return;
  now.value = Date.parse(time);
  jumps.value++;
}

export async function advanceClock(step: Parameters<typeof clock.advance>[0]) {
  const result = await clock.advance(step);
  setClock(result.now, result.stopped);
  const why = (url: string) => (result.loops?.includes(url) ? "is in a loop" : "was too slow");
  const late = (result.left_behind ?? []).map((url) => ` ${url} ${why(url)}, and was left behind.`).join("");
  toast(`Clock advanced: ${plural(result.attempts ?? 0, "attempt")} made.${late}`);
}
