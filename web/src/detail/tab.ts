import { signal } from "@preact/signals";

export const tabs = ["Body", "Headers", "Reply", "Raw", "Hex", "Diff", "Code"] as const;

/** The open tab, which stays open from one row to the next. */
export const tab = signal<(typeof tabs)[number]>("Body");
