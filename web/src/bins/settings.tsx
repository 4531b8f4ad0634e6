import { useState } from "preact/hooks";
import { bins } from "../api/client";
import type { Bin, BinReply } from "../api/types";
import { editOf, formatHeaders, parseHeaders } from "../lib/editing";
import { invalidate } from "../state/link";
import { toast } from "../state/overlay";
import { Button } from "../ui/button";
import { type Entries, Fields, Form, Input, NumberInput, TextArea } from "../ui/form";
import { Blank, Section } from "../ui/layout";

/** The key names a step's controls, and keeps what was typed in them when another step is removed. */
type Step = { key: number; reply: BinReply };

let lastKey = 0;
const stepOf = (reply: BinReply): Step => ({ key: ++lastKey, reply });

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

export function BinSettings({ bin }: { bin: Bin }) {
  const [steps, setSteps] = useState(() => (bin.replies ?? []).map(stepOf));
  async function save(entries: Entries) {
    await bins.set({
      name: bin.name,
      forward: entries.optional("forward"),
      replies: steps.map((step) => read(entries, step)),
    });
    invalidate();
    toast(steps.length > 1 ? "Saved. The replies start from the first." : "Saved");
  }
  async function reset() {
    await bins.reset(bin.name);
    invalidate();
    toast("The bin answers 200 again");
  }
  const add = (
    <Button icon="plus" onClick={() => setSteps([...steps, stepOf({ body: "" })])}>
      Add a reply
    </Button>
  );
  return (
    <Form
      submit="Save"
      onSubmit={save}
      actions={(bin.replies || bin.forward) && <Button onClick={reset}>Restore the default</Button>}
    >
      <Section title="Replies" aside="Given in order, and the last one from then on" actions={add}>
        {!steps.length && (
          <Blank>
            Answers 200, or what the forward answers. Add replies to fail twice and then succeed, or to answer slowly.
          </Blank>
        )}
        {steps.map((step, i) => (
          <StepFields
            key={step.key}
            step={step}
            number={i + 1}
            last={i === steps.length - 1}
            onRemove={() => setSteps(steps.filter((other) => other !== step))}
          />
        ))}
      </Section>
      <Section title="Forwarding">
        <Input
          label="Forward to"
          name="forward"
          initial={bin.forward}
          placeholder="http://localhost:3000/webhooks"
          help="Each request is passed on byte for byte, with the path after the bin's name. Your app's reply is recorded."
        />
      </Section>
    </Form>
  );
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
