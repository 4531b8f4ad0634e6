import { effect, signal } from "@preact/signals";
import * as api from "../api/client";
import type { Platform } from "../api/types";
import { epoch } from "./link";

export const platforms = signal<Platform[]>([]);

effect(() => {
  epoch.value; // read only to run again when it changes
  api.platforms.list().then(
    (list) => {
      platforms.value = list;
    },
    () => {}, // the link's state shows the failure, and its return loads them again
  );
});

export const platformNamed = (name?: string) => platforms.value.find((platform) => platform.name === name);
export const titleOf = (name: string) => platformNamed(name)?.title ?? name;
