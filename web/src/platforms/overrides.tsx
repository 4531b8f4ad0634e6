import { useId, useState } from "preact/hooks";
import * as api from "../api/client";
import type { Platform } from "../api/types";
import { useLoad } from "../lib/hooks";
import { parseJson } from "../lib/json";
import { type Entries, Suggestions } from "../ui/form";

/** Values stay text, for the server to read as each field's type: that keeps every digit. */
export function overridesIn(entries: Entries, name = "override"): Record<string, string> {
  const values = entries.all(`${name}-value`);
  const pairs = entries.all(`${name}-path`).map((path, i) => [path.trim(), values[i] ?? ""] as const);
  const orphan = pairs.find(([path, value]) => !path && value);
  if (orphan) throw new Error(`The value “${orphan[1]}” needs the path of a field.`);
  return Object.fromEntries(pairs.filter(([path]) => path));
}

/** Returns the added fields as the text of a JSON object. A value that is not JSON is a string. */
export function additionsIn(entries: Entries): string {
  const pairs = Object.entries(overridesIn(entries, "add"));
  return `{${pairs.map(([path, value]) => `${JSON.stringify(path)}:${parseJson(value) ? value : JSON.stringify(value)}`)}}`;
}

interface Props {
  platform: Platform;
  legend: string;
  event?: string;
  account?: string;
  record?: string;
}

/** Suggests the paths of the event's kind of record, and those of the very record if one is named. */
export function Overrides({ platform, event, legend, account = "", record }: Props) {
  const kind = platform.events.find(({ name }) => name === event)?.record_kind;
  const paths = useLoad(
    async () => (kind ? api.platforms.paths({ platform: platform.name, account }, kind, record) : []),
    [platform.name, kind, record],
  );
  return <Pairs name="override" legend={legend} labels={["Path", "Value"]} paths={paths.value ?? []} />;
}

export function Additions() {
  return <Pairs name="add" legend="Fields that Tillhook lacks" labels={["New path", "New value"]} paths={[]} />;
}

/** Pairs of path and value, with a spare pair at the end. */
function Pairs(props: { name: string; legend: string; labels: [string, string]; paths: string[] }) {
  const [lines, setLines] = useState(1);
  const list = useId();
  return (
    <fieldset class="overrides">
      <legend>{props.legend}</legend>
      {Array.from({ length: lines }, (_, i) => (
        <div key={i}>
          <input
            name={`${props.name}-path`}
            aria-label={`${props.labels[0]} ${i + 1}`}
            placeholder="path.to.field"
            list={list}
            onInput={() => setLines(Math.max(lines, i + 2))}
          />
          =
          <input name={`${props.name}-value`} aria-label={`${props.labels[1]} ${i + 1}`} placeholder="value" />
        </div>
      ))}
      <Suggestions id={list} values={props.paths} />
    </fieldset>
  );
}
