import { useId, useState } from "preact/hooks";
import * as api from "../api/client";
import type { Platform } from "../api/types";
import { useLoad } from "../lib/hooks";
import { leaves } from "../lib/json";
import { type Entries, Suggestions } from "../ui/form";

/** Values stay text, for the server to read as each field's type: that keeps every digit. */
export function overridesIn(entries: Entries): Record<string, string> {
  const values = entries.all("override-value");
  const pairs = entries.all("override-path").map((path, i) => [path.trim(), values[i] ?? ""] as const);
  const orphan = pairs.find(([path, value]) => !path && value);
  if (orphan) throw new Error(`The override “${orphan[1]}” needs the path of a field.`);
  return Object.fromEntries(pairs.filter(([path]) => path));
}

/** Pairs of path and value, with a spare pair at the end. Paths are suggested from a stored record. */
export function Overrides({ platform, event, legend }: { platform: Platform; event?: string; legend: string }) {
  const [lines, setLines] = useState(1);
  const list = useId();
  const kind = platform.events.find(({ name }) => name === event)?.record_kind;
  const paths = useLoad(async () => {
    const sample = kind && (await api.platforms.records({ platform: platform.name, account: "" }, kind, 1)).records[0];
    return sample ? leaves(sample.data).map(([path]) => path) : [];
  }, [platform.name, kind]);
  return (
    <fieldset class="overrides">
      <legend>{legend}</legend>
      {Array.from({ length: lines }, (_, i) => (
        <div key={i}>
          <input
            name="override-path"
            aria-label={`Path ${i + 1}`}
            placeholder="path.to.field"
            list={list}
            onInput={() => setLines(Math.max(lines, i + 2))}
          />
          =
          <input name="override-value" aria-label={`Value ${i + 1}`} placeholder="value" />
        </div>
      ))}
      <Suggestions id={list} values={paths.value ?? []} />
    </fieldset>
  );
}
