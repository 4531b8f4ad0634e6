import { useState } from "preact/hooks";
import type { BinReply } from "../api/types";
import { editOf, formatHeaders, parseHeaders } from "../lib/editing";
import { Button } from "../ui/button";
import { type Entries, Fields, Input, NumberInput, TextArea } from "../ui/form";

/** The key names a step's controls, and keeps what was typed in them when another step is removed. */
type Step = { key: number; reply: BinReply };

let lastKey = 0;
const stepOf = (reply: BinReply): Step => ({ key: ++lastKey, reply });

/** A list of replies being edited, as a bin or a stub has one. */
export function useReplies(initial: BinReply[]) {
  const [steps, setSteps] = useState(() => initial.map(stepOf));
  return {
    count: steps.length,
    read: (entries: Entries) => steps.map((step) => read(entries, step)),
    addButton: (
      <Button icon="plus" onClick={() => setSteps([...steps, stepOf({ body: "" })])}>
        Add a reply
      </Button>
    ),
    fields: steps.map((step, i) => (
      <StepFields
        key={step.key}
        step={step}
        number={i + 1}
        last={i === steps.length - 1}
        onRemove={() => setSteps(steps.filter((other) => other !== step))}
      />
    )),
  };
}

function read(entries: Entries, { key, reply }: Step): BinReply {
  return {
    status: entries.number(`status-${key}`),
    delay: entries.optional(`delay-${key}`),
    times: entries.number(`times-${key}`),
    headers: entries.text(`headers-${key}`) ? parseHeaders(entries.raw(`headers-${key}`)) : undefined,
    body: editOf(reply.body, entries.raw(`body-${key}`)) ?? reply.body,
    base64: reply.base64,
  };
}

function StepFields({
  step: { key, reply },
  number,
  last,
  onRemove,
}: {
  step: Step;
  number: number;
  last: boolean;
  onRemove: () => void;
}) {
  return (
    <fieldset class="step" aria-label={`Reply ${number}`}>
      <span class="step-number">{number}</span>
      <div class="form">
        <Fields>
          <NumberInput
            label="Status"
            name={`status-${key}`}
            initial={reply.status}
            min={200}
            max={599}
            placeholder="200"
          />
          <Input label="Delay" name={`delay-${key}`} initial={reply.delay} placeholder="0s" narrow />
          {!last && <NumberInput label="Times" name={`times-${key}`} initial={reply.times} min={1} placeholder="1" />}
        </Fields>
        <Fields>
          <TextArea
            label="Headers"
            name={`headers-${key}`}
            initial={formatHeaders(reply.headers ?? [])}
            placeholder="Name: value"
            rows={2}
          />
          <TextArea
            label={reply.base64 ? "Body, in base64" : "Body"}
            name={`body-${key}`}
            initial={reply.body}
            rows={2}
          />
        </Fields>
      </div>
      <Button icon="trash" label={`Remove reply ${number}`} onClick={onRemove} />
    </fieldset>
  );
}
