import { effect, signal } from "@preact/signals";

/** A signal that outlasts the page, where the browser allows storage. */
export function stored(name: string) {
  const key = `tillhook.${name}`;
  const value = signal("");
  try {
    value.value = localStorage.getItem(key) ?? "";
    effect(() => localStorage.setItem(key, value.value));
  } catch {
    // It then lasts as long as the page.
  }
  return value;
}
