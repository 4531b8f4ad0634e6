import { useState } from "preact/hooks";
import { requests } from "../api/client";
import { root } from "../api/http";
import type { Outcome, Replay, Request } from "../api/types";
import { decodeExactly } from "../lib/bytes";
import { editOf, formatHeaders, parseHeaders } from "../lib/editing";
import { size } from "../lib/format";
import { formatJson, parseJson } from "../lib/json";
import { openDialog } from "../state/overlay";
import { platformNamed } from "../state/platforms";
import { select } from "../state/route";
import { stored } from "../state/stored";
import { Button } from "../ui/button";
import { Dialog } from "../ui/dialog";
import { type Entries, Fields, Form, Input, TextArea } from "../ui/form";
import { Section } from "../ui/layout";
import { OutcomeView } from "./outcome";

const lastTarget = stored("replay-to");
const largestEditable = 1 << 20;

export async function openReplay(request: Request, editing: boolean) {
  select(request.id);
  const editable = !request.incomplete && request.size <= largestEditable;
  const body = editable ? decodeExactly(await requests.bytes(request.id, "body")) : undefined;
  openDialog(<ReplayDialog request={request} body={body} startEditing={editing} />);
}

function defaultTarget({ kind, target, bin }: Request): string {
  if (kind === "delivery") return target;
  if (kind === "call") return root + target.slice(1);
  return lastTarget.value || (target.startsWith("/catch/") ? target : `/catch/${encodeURIComponent(bin)}${target}`);
}

function indentBody() {
  const editor = document.querySelector<HTMLTextAreaElement>("dialog [name=body]");
  const json = editor && parseJson(editor.value);
  if (json) editor.value = formatJson(json);
}

function ReplayDialog({ request, body, startEditing }: { request: Request; body?: string; startEditing: boolean }) {
  const [editing, setEditing] = useState(startEditing);
  const [outcome, setOutcome] = useState<Outcome>();
  const [target] = useState(() => defaultTarget(request));
  const headers = formatHeaders(request.headers ?? []);
  const [isJson] = useState(() => Boolean(body && parseJson(body)));
  const signed = request.kind !== "call" && platformNamed(request.platform)?.policies[0]?.signature_header;

  // Only what was changed is sent, so that the rest goes out byte for byte as it came in.
  function edits(entries: Entries): Partial<Replay> {
    const editedHeaders = editOf(headers, entries.raw("headers"));

    return {
      method: entries.text("method") === request.method ? undefined : entries.text("method"),
      headers: editedHeaders === undefined ? undefined : parseHeaders(editedHeaders),
      body: editOf(body ?? "", entries.raw("body")),
      resign: entries.has("resign") || undefined,
      secret: entries.optional("secret"),
    };
  }
  async function send(entries: Entries) {
    const to = entries.text("to");
    setOutcome(undefined);
    setOutcome(await requests.replay(request.id, { to, ...(editing && edits(entries)) }));
    if (request.kind === "caught" && !to.startsWith("/catch/")) lastTarget.value = to;
  }

  const bodyHelp = request.incomplete
    ? "The body was not kept whole, so type one to send."
    : `The body (${size(request.size)}) is too large or not UTF-8. It is sent whole unless you type another.`;
  return (
    <Dialog title={`Replay #${request.id}`} wide={editing}>
      <Form
        submit="Send"
        working="Sending…"
        onSubmit={send}
        actions={
          editing ? (
            isJson && <Button onClick={indentBody}>Indent the JSON</Button>
          ) : (
            <Button icon="edit" onClick={() => setEditing(true)}>
              Edit first
            </Button>
          )
        }
      >
        <Fields>
          {editing && <Input label="Method" name="method" initial={request.method} narrow required />}
          <Input
            label="To"
            name="to"
            initial={target}
            required
            help={
              editing
                ? undefined
                : "Sent byte for byte, but for the target and Host. /catch/NAME is a bin on this server."
            }
          />
        </Fields>
        {editing && (
          <>
            <TextArea label="Headers" name="headers" initial={headers} rows={6} />
            <TextArea
              label="Body"
              name="body"
              initial={body}
              rows={9}
              focus
              help={
                body === undefined
                  ? bodyHelp
                  : "What you leave alone is sent byte for byte. Content-Length follows the body."
              }
            />
          </>
        )}
        {editing && signed && (
          <Fields>
            <label class="check">
              <input type="checkbox" name="resign" /> Sign again in <code>{signed}</code>
            </label>
            <Input label="Signing key" name="secret" placeholder="The known key" />
          </Fields>
        )}
      </Form>
      <div aria-live="polite">
        {outcome && (
          <div ref={(element) => element?.scrollIntoView({ block: "nearest" })}>
            <Section title="Reply">
              <OutcomeView outcome={outcome} />
            </Section>
          </div>
        )}
      </div>
    </Dialog>
  );
}
