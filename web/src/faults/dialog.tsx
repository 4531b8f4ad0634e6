import { faults } from "../api/client";
import type { FaultType } from "../api/types";
import { AccountSelect, eventNames, PlatformSelect, usePlatform } from "../platforms/pickers";
import { invalidate } from "../state/link";
import { closeDialog } from "../state/overlay";
import { Dialog } from "../ui/dialog";
import { type Entries, Fields, Form, Input, NumberInput } from "../ui/form";

export function FaultDialog({ type }: { type: FaultType }) {
  const [platform, choose] = usePlatform();
  if (!platform) return null;

  async function add(entries: Entries) {
    const percent = entries.number("percent");
    await faults.add({
      type: type.name,
      platform: entries.text("platform"),
      account: entries.optional("account"),
      event: entries.optional("event"),
      route: entries.optional("route"),
      status: entries.number("status"),
      delay: entries.optional("delay"),
      next: entries.number("next"),
      probability: percent && percent / 100,
    });
    invalidate();
    closeDialog();
  }
  return (
    <Dialog title={`Fault: ${type.name}`}>
      <Form submit="Put in force" onSubmit={add}>
        <p>{type.summary}.</p>
        <Fields>
          <PlatformSelect platform={platform} onChange={choose} />
          <AccountSelect key={platform.name} platform={platform} blank="Every account" />
        </Fields>
        {type.affects === "api" ? (
          <Input
            label="Route"
            name="route"
            placeholder="Every route"
            suggestions={platform.routes}
            help="* is a wildcard."
          />
        ) : (
          <Input
            label="Event"
            name="event"
            placeholder="Every event"
            suggestions={eventNames(platform)}
            help="* is a wildcard."
          />
        )}
        <Fields>
          {type.option === "status" && (
            <NumberInput label="Status" name="status" min={429} max={599} placeholder="Default" />
          )}
          {type.option === "delay" && <Input label="Delay" name="delay" narrow placeholder="Default" />}
          <NumberInput label="Only the next" name="next" min={1} placeholder="No limit" />
          <NumberInput label="Chance, in %" name="percent" min={1} max={100} placeholder="100" />
        </Fields>
      </Form>
    </Dialog>
  );
}
