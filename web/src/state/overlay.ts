import { signal } from "@preact/signals";
import type { VNode } from "preact";
import { messageOf } from "../lib/format";

export const dialog = signal<VNode | undefined>(undefined);
export const notice = signal<{ text: string; failed: boolean } | undefined>(undefined);

export function openDialog(content: VNode) {
  dialog.value = content;
}

export function closeDialog() {
  // Closing the element, unlike removing it, returns the focus to where it was.
  document.querySelector("dialog")?.close();
  dialog.value = undefined;
}

let timer: number | undefined;

export function toast(text: string, failed = false) {
  notice.value = { text, failed };
  clearTimeout(timer);
  timer = setTimeout(
    () => {
      notice.value = undefined;
    },
    2500 + 50 * text.length,
  );
}

/** Runs an action that has no form to show its failure in. */
export async function attempt(action: () => unknown) {
  try {
    await action();
  } catch (error) {
    toast(messageOf(error), true);
  }
}

export async function copy(text: string, what: string) {
  // Browsers offer the clipboard only to https and localhost.
  if (navigator.clipboard) await navigator.clipboard.writeText(text);
  else copyBySelection(text);
  toast(`Copied ${what}`);
}

function copyBySelection(text: string) {
  const fill = (event: ClipboardEvent) => {
    event.clipboardData?.setData("text/plain", text);
    event.preventDefault();
  };
  document.addEventListener("copy", fill);
  const copied = document.execCommand("copy");
  document.removeEventListener("copy", fill);
  if (!copied) throw new Error("The browser does not let this page use the clipboard.");
}
