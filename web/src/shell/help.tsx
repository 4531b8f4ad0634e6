import { Dialog } from "../ui/dialog";
import { Section } from "../ui/layout";

const keys = {
  "j k": "Older row, newer row",
  f: "Follow the newest row",
  "/": "Search",
  r: "Replay",
  e: "Edit and replay",
  c: "Copy as curl",
  d: "Diff with the previous",
  p: "Pin or unpin",
  t: "Fire an event",
  "?": "This help",
};

const syntax = {
  'word "two words"': "Anywhere in the request",
  "platform: event: record:": "What it is about; * is a wildcard",
  "bin: method: path:": "Where it went",
  "status:404 status:5xx": "The reply; none if there was none",
  "header.user-agent:curl": "A header's value",
  "json.order.id:7": "A value in a JSON body",
  "sig:bad": "Signature: ok, bad or missing",
  "state:pending attempts:3": "A delivery's progress",
  "after:5m before:2026-03-01": "When it came: a duration ago, or a time in UTC",
  "fault:* is:pinned": "Injected faults; pinned rows",
  "-status:2xx": "A minus negates any term",
};

export function HelpDialog() {
  return (
    <Dialog title="Keys and search syntax" wide>
      <div class="help">
        <Section title="Keys">
          <dl>
            {Object.entries(keys).map(([names, meaning]) => (
              <div key={names}>
                <dt>
                  {names.split(" ").map((name) => (
                    <kbd key={name}>{name}</kbd>
                  ))}
                </dt>
                <dd>{meaning}</dd>
              </div>
            ))}
          </dl>
        </Section>
        <Section title="Search" aside="Every term must hold">
          <dl>
            {Object.entries(syntax).map(([example, meaning]) => (
              <div key={example}>
                <dt>
                  <code>{example}</code>
                </dt>
                <dd>{meaning}</dd>
              </div>
            ))}
          </dl>
        </Section>
      </div>
    </Dialog>
  );
}
