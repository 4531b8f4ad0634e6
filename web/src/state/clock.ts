import { computed, signal } from "@preact/signals";
import { clock } from "../api/client";
import { day, plural } from "../lib/format";
import { toast } from "./overlay";

let skew = 0;

/** Platform time, to the second. */
export const now = signal(Date.now());
export const today = computed(() => day(now.value));
/** Changes when platform time jumps. */
export const jumps = signal(0);

setInterval(() => {
  now.value = Date.now() + skew;
}, 1000);

export function setClock(time: string) {
  const before = skew;
  skew = Date.parse(time) - Date.now();
  if (Math.abs(skew - before) < 900) return;
  now.value = Date.parse(time);
  jumps.value++;
}

export async function advanceClock(step: Parameters<typeof clock.advance>[0]) {
  const result = await clock.advance(step);
  setClock(result.now);
  const late = result.left_behind ? ` Gave up waiting for ${result.left_behind.join(", ")}.` : "";
  toast(`Clock advanced: ${plural(result.attempts ?? 0, "attempt")} made.${late}`);
}
