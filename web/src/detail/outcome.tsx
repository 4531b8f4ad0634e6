import { useMemo } from "preact/hooks";
import type { Outcome } from "../api/types";
import { JsonTree } from "../body/json-tree";
import { Hex, Text } from "../body/text";
import { fromBase64 } from "../lib/bytes";
import { latency, printable, sentence } from "../lib/format";
import { parseJson } from "../lib/json";
import { toneOf } from "../timeline/labels";
import { Note, Pairs, type Tone } from "../ui/layout";

export function Status({ outcome, tone = toneOf(outcome.status) }: { outcome: Outcome; tone?: Tone }) {
  return <span class={`result ${tone}`}>{outcome.status ? <b>{outcome.status}</b> : "no reply"}</span>;
}

/** A reply, or the reason why there was none. */
export function OutcomeView({ outcome }: { outcome: Outcome }) {
  return (
    <div class="outcome">
      <p class="outcome-line">
        <Status outcome={outcome} />
        {outcome.duration_ms > 0 && <span>in {latency(outcome.duration_ms)}</span>}
        {outcome.url && (
          <span>
            from <code>{printable(outcome.url)}</code>
          </span>
        )}
      </p>
      <OutcomeContent outcome={outcome} />
    </div>
  );
}

export function OutcomeContent({ outcome }: { outcome: Outcome }) {
  const { error, headers, body, base64, truncated, notes } = outcome;
  const json = useMemo(() => (base64 ? undefined : parseJson(body)), [body, base64]);
  return (
    <>
      {error && <Note tone="bad">{printable(sentence(error))}</Note>}
      {headers && <Pairs pairs={headers} />}
      {notes?.map((note) => (
        <Note key={note}>{printable(note)}</Note>
      ))}
      {json && <JsonTree root={json} />}
      {!json && body && (base64 ? <Hex bytes={fromBase64(body)} /> : <Text text={body} />)}
      {truncated && <Note>Only the start of this reply was kept.</Note>}
    </>
  );
}
