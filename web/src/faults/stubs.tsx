import { stubs } from "../api/client";
import { useReplies } from "../bins/replies";
import { count } from "../lib/format";
import { useLoad } from "../lib/hooks";
import { AccountSelect, PlatformSelect, usePlatform } from "../platforms/pickers";
import { epoch, invalidate, pulse } from "../state/link";
import { closeDialog, openDialog, toast } from "../state/overlay";
import { titleOf } from "../state/platforms";
import { Button } from "../ui/button";
import { Dialog } from "../ui/dialog";
import { type Entries, Fields, Form, Input } from "../ui/form";
import { Blank, Section } from "../ui/layout";
import { Table } from "../ui/table";

export function Stubs() {
  const list = useLoad(stubs.list, [epoch.value, pulse.value]).value ?? [];
  const add = (
    <Button icon="plus" onClick={() => openDialog(<StubDialog />)}>
      Add a stub
    </Button>
  );
  return (
    <Section title="Stubs" aside="Your own replies, in a platform's place" actions={add}>
      {list.length ? (
        <Table columns={["Route", "Platform", "Answers", "Hits"]} actions>
          {list.map((stub) => (
            <tr key={stub.id}>
              <td>
                <code>{stub.route}</code>
              </td>
              <td>
                {titleOf(stub.platform)} {stub.account && <code>{stub.account}</code>}
              </td>
              <td>{stub.replies.map(({ status = 200 }) => status).join(", then ")}</td>
              <td>{count(stub.hits ?? 0)}</td>
              <td>
                <Button
                  icon="trash"
                  label={`Remove the stub of ${stub.route}`}
                  onClick={() => stubs.remove(stub.id).then(invalidate)}
                />
              </td>
            </tr>
          ))}
        </Table>
      ) : (
        <Blank>No stubs. One can answer a route that Tillhook lacks, or give the reply that a test needs.</Blank>
      )}
    </Section>
  );
}

/** Turns "GET /orders/1234/notes" into a pattern that fits other records too. */
export const patternOf = (call: string) => call.replace(/\/(\d+|[\w-]*\d[\w-]{10,})\b/g, "/*");

export function StubDialog({ platform: initial, route }: { platform?: string; route?: string }) {
  const [platform, choose] = usePlatform(initial);
  const replies = useReplies([{ body: "{}" }]);
  if (!platform) return null;

  async function add(entries: Entries) {
    await stubs.add({
      platform: entries.text("platform"),
      account: entries.optional("account"),
      route: entries.text("route"),
      replies: replies.read(entries),
    });
    invalidate();
    closeDialog();
    toast(`The stub answers ${entries.text("route")} from now on`);
  }
  return (
    <Dialog title="Stub a route">
      <Form submit="Add the stub" onSubmit={add} actions={replies.addButton}>
        <Fields>
          <PlatformSelect platform={platform} onChange={choose} />
          <AccountSelect key={platform.name} platform={platform} blank="Every account" />
        </Fields>
        <Input
          label="Route"
          name="route"
          initial={route}
          placeholder="GET */gift_cards/*"
          suggestions={platform.routes}
          help="* is a wildcard. The platform's login and rate limit still apply."
          required
        />
        {replies.fields}
      </Form>
    </Dialog>
  );
}
