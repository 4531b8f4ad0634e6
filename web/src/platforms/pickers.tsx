import { useState } from "preact/hooks";
import * as api from "../api/client";
import type { Platform } from "../api/types";
import { useLoad } from "../lib/hooks";
import { platformNamed, platforms } from "../state/platforms";
import { stored } from "../state/stored";
import { Select } from "../ui/form";

/** Most people work against one platform, so every form starts with the one chosen last. */
export const lastPlatform = stored("platform");

export function usePlatform(initial?: string) {
  const [name, setName] = useState(initial ?? lastPlatform.peek());
  function choose(chosen: string) {
    lastPlatform.value = chosen;
    setName(chosen);
  }
  return [platformNamed(name) ?? platforms.value[0], choose] as const;
}

export function PlatformSelect({ platform, onChange }: { platform: Platform; onChange: (name: string) => void }) {
  const options = platforms.value.map<[string, string]>(({ name, title }) => [name, title]);
  return <Select label="Platform" name="platform" options={options} value={platform.name} onChange={onChange} />;
}

/** Appears only where there is a choice. `blank` names what choosing none means. */
export function AccountSelect({ platform, blank }: { platform: Platform; blank: string }) {
  const accounts = useLoad(() => api.platforms.accounts(platform.name), [platform.name]).value ?? [];
  if (accounts.length < 2) return null;
  return <Select label="Account" name="account" options={[["", blank], ...accounts.map(({ id }) => id)]} />;
}

export function EditionSelect({ platform }: { platform: Platform }) {
  if (platform.policies.length < 2) return null;
  const editions = platform.policies.map(({ edition = "" }) => edition);
  return <Select label="Edition" name="edition" narrow options={[["", "Default"], ...editions]} />;
}

export const eventNames = (platform: Platform) => platform.events.map(({ name }) => name);

export function EventChecklist({
  platform,
  chosen = [],
  legend,
}: {
  platform: Platform;
  chosen?: string[];
  legend: string;
}) {
  return (
    <fieldset class="checklist">
      <legend>{legend}</legend>
      <div>
        {platform.events.map(({ name, summary }) => (
          <label key={name} class="check" title={summary}>
            <input type="checkbox" name="events" value={name} defaultChecked={chosen.includes(name)} /> {name}
          </label>
        ))}
      </div>
    </fieldset>
  );
}
