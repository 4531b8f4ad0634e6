import { useState } from "preact/hooks";
import type { Attempt } from "../api/types";
import { JsonTree } from "../body/json-tree";
import { dayAndTime, latency, printable } from "../lib/format";
import { Icon } from "../ui/icon";
import { Blank, Pairs, Section, Some, Tag } from "../ui/layout";
import { OutcomeContent, Status } from "./outcome";

export function Attempts({ attempts }: { attempts: Attempt[] }) {
  if (!attempts.length) return <Blank>No attempt has been made.</Blank>;
  return (
    <div class="folds">
      <Some of={attempts.toReversed()} step={50}>
        {(attempt, i) => <AttemptView key={attempt.number} attempt={attempt} newest={i === 0} />}
      </Some>
    </div>
  );
}

function AttemptView({ attempt, newest }: { attempt: Attempt; newest: boolean }) {
  const [chosen, choose] = useState<boolean>();
  const open = chosen ?? newest;
  return (
    <div class="fold">
      <button type="button" class="fold-head" aria-expanded={open} onClick={() => choose(!open)}>
        <Icon name="chevron" />
        <b>Attempt {attempt.number}</b>
        <time dateTime={attempt.at}>{dayAndTime(attempt.at)}</time>
        {attempt.resent && <Tag>resent</Tag>}
        <span class="spacer" />
        <span>{latency(attempt.duration_ms)}</span>
        <Status outcome={attempt} tone={attempt.accepted ? "good" : "bad"} />
      </button>
      {open && (
        <div class="outcome">
          {attempt.url && (
            <p class="outcome-line">
              <span>
                Sent to <code>{printable(attempt.url)}</code>
              </span>
            </p>
          )}
          <OutcomeContent outcome={attempt} />
          {attempt.added_headers && (
            <Section title="Headers added to the request">
              <Pairs pairs={attempt.added_headers} />
            </Section>
          )}
          {attempt.log && (
            <Section title="In the platform's own log">
              <JsonTree root={attempt.log} />
            </Section>
          )}
        </div>
      )}
    </div>
  );
}
