import type { Call, Delivery, Request } from "../api/types";
import { count, printable } from "../lib/format";
import { timelineHref } from "../state/route";
import { toneOf } from "../timeline/labels";
import { Note, Some, Tag } from "../ui/layout";

const linkTo = (id: number) => timelineHref(id, { kind: "all", q: "" });

/** What the app did about a delivery. */
export function Calls({ delivery: { calls, more_calls: more } }: { delivery: Delivery }) {
  if (!calls) return null;
  return (
    <section class="calls" aria-label="What the app did">
      <b>What the app did</b>
      {more ? <p>{count(more)} earlier calls are not listed.</p> : null}
      <ul>
        <Some of={calls} step={5}>
          {(call) => <CallView key={call.id} call={call} />}
        </Some>
      </ul>
    </section>
  );
}

function CallView({ call }: { call: Call }) {
  return (
    <li>
      <a href={linkTo(call.id)}>{printable(call.summary)}</a>{" "}
      <span class={`result ${toneOf(call.status)}`}>
        <b>{call.status || "no reply"}</b>
      </span>{" "}
      {call.after_answer && <Tag>after answering</Tag>}
      {call.hint && <p>{printable(call.hint)}</p>}
      {call.events && <Fired events={call.events} />}
    </li>
  );
}

function Fired({ events }: { events: NonNullable<Call["events"]> }) {
  return (
    <p>
      Fired{" "}
      {events.map(({ id, event, resource_id: record, delivery_ids: [delivery] = [] }, i) => {
        const name = printable(`${event} ${record}`);
        return (
          <span key={id}>
            {i > 0 && ", "}
            {delivery ? <a href={linkTo(delivery)}>{name}</a> : `${name} (no subscriber)`}
          </span>
        );
      })}
    </p>
  );
}

/** Where a call or a delivery came from, and what a call fired. */
export function Origin({ request: { kind, caused_by: cause, after_answer: late, fired } }: { request: Request }) {
  const when = late ? "after answering" : "while handling";
  return (
    <>
      {cause && (
        <Note>
          {kind === "call" ? `The app made this call ${when}` : "Fired by a call that the app made about"}{" "}
          <a href={linkTo(cause)}>delivery #{cause}</a>.
        </Note>
      )}
      {fired && (
        <div class="note plain">
          <Fired events={fired} />
        </div>
      )}
    </>
  );
}
