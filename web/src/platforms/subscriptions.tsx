import { type Shop, subscriptions } from "../api/client";
import type { Platform, Subscription } from "../api/types";
import { plural, printable, sentence } from "../lib/format";
import { useLoad } from "../lib/hooks";
import { epoch, invalidate, pulse } from "../state/link";
import { closeDialog, openDialog, toast } from "../state/overlay";
import { Button, CopyButton } from "../ui/button";
import { confirmFirst, Dialog } from "../ui/dialog";
import { type Entries, Fields, Form, Input } from "../ui/form";
import { Blank, Section, Tag, When } from "../ui/layout";
import { Table } from "../ui/table";
import { EditionSelect, EventChecklist, eventNames } from "./pickers";

type Props = { platform: Platform; shop: Shop };

function remove(chosen: Subscription[]) {
  const title = `Remove ${plural(chosen.length, "subscription")}?`;
  confirmFirst({ title, text: "Deliveries that are still pending are cancelled.", verb: "Remove" }, async () => {
    for (const { id } of chosen) await subscriptions.remove(id);
    invalidate();
  });
}

export function Subscriptions(props: Props) {
  const loaded = useLoad(() => subscriptions.list(props.shop), [epoch.value, pulse.value]);
  const all = loaded.value ?? [];
  const actions = (
    <>
      {all.length > 1 && (
        <Button look="quiet" onClick={() => remove(all)}>
          Remove all
        </Button>
      )}
      <Button icon="plus" onClick={() => openDialog(<SubscriptionDialog {...props} />)}>
        Add subscription
      </Button>
    </>
  );
  return (
    <Section title="Subscriptions" aside="Also those that your app registers" actions={actions}>
      <When loaded={loaded}>
        {(list) =>
          list.length ? (
            <Table columns={["URL", "Events"]} actions>
              {list.map((subscription) => (
                <SubscriptionRow key={subscription.id} subscription={subscription} {...props} />
              ))}
            </Table>
          ) : (
            <Blank>Nothing is subscribed, so {props.platform.title}'s events go nowhere.</Blank>
          )
        }
      </When>
    </Section>
  );
}

function SubscriptionRow({ subscription, ...props }: Props & { subscription: Subscription }) {
  const { url, events, edition, secret, disabled } = subscription;
  const all = eventNames(props.platform).every((name) => events.includes(name));
  return (
    <tr>
      <td>
        <code>{printable(url)}</code> {edition && <Tag>{edition}</Tag>}{" "}
        {disabled && <Tag tone="bad">disabled until edited</Tag>}
        {secret && (
          <small>
            Signing key <code>{secret}</code> <CopyButton text={secret} what="the signing key" />
          </small>
        )}
      </td>
      <td>{all ? `All ${plural(events.length, "event")}` : events.join(", ")}</td>
      <td>
        <Button
          icon="edit"
          label="Edit"
          onClick={() => openDialog(<SubscriptionDialog existing={subscription} {...props} />)}
        />
        <Button icon="trash" label="Remove" onClick={() => remove([subscription])} />
      </td>
    </tr>
  );
}

function SubscriptionDialog({ platform, shop, existing }: Props & { existing?: Subscription }) {
  async function save(entries: Entries) {
    const url = entries.text("url");
    const events = entries.has("events") ? entries.all("events") : eventNames(platform);
    const { note } = existing
      ? await subscriptions.edit(existing.id, { url, events })
      : await subscriptions.add({ ...shop, url, events, edition: entries.optional("edition") });
    invalidate();
    closeDialog();
    toast(`Saved. ${sentence(note ?? "")}`);
  }
  return (
    <Dialog title={existing ? "Edit subscription" : `Subscribe to ${platform.title}`} wide>
      <Form submit="Save" onSubmit={save}>
        <Fields>
          <Input
            label="URL"
            name="url"
            initial={existing?.url}
            placeholder="http://localhost:3000/webhooks"
            help="/catch/NAME is a bin on this server."
            required
          />
          {!existing && <EditionSelect platform={platform} />}
        </Fields>
        <EventChecklist platform={platform} chosen={existing?.events} legend="Events (choose none for all)" />
      </Form>
    </Dialog>
  );
}
