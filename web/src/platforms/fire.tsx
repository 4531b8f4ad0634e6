import { useState } from "preact/hooks";
import * as api from "../api/client";
import type { Fired, Platform, Scenario } from "../api/types";
import { plural, sentence } from "../lib/format";
import { closeDialog, toast } from "../state/overlay";
import { go, searchHref } from "../state/route";
import { Dialog } from "../ui/dialog";
import { type Entries, Fields, Form, Input, NumberInput, Select } from "../ui/form";
import { Note, Snippet } from "../ui/layout";
import { Overrides, overridesIn } from "./overrides";
import { AccountSelect, eventNames, PlatformSelect, usePlatform } from "./pickers";

/** Shows the deliveries in the timeline or, when there are none, says why. */
function useReport() {
  const [note, setNote] = useState("");
  function report(fired: Fired) {
    const events = `Fired ${plural(fired.events.length, "event")}`;
    if (!fired.delivery_ids?.length) return setNote(`${events}, with no delivery. ${sentence(fired.note ?? "")}`);
    closeDialog();
    toast(`${events}: ${plural(fired.delivery_ids.length, "delivery", "deliveries")}`);
    go(searchHref(""));
  }
  return [
    note && (
      <Note tone="warn" alert>
        {note}
      </Note>
    ),
    report,
  ] as const;
}

export function FireDialog({ shop, event: wanted, record }: { shop?: api.Shop; event?: string; record?: string }) {
  const [platform, choosePlatform] = usePlatform(shop?.platform);
  const [chosen, choose] = useState(wanted);
  const [note, report] = useReport();
  if (!platform) return null;
  const event = platform.events.find(({ name }) => name === chosen)?.name ?? platform.sample_event;

  const fire = async (entries: Entries) =>
    report(
      await api.platforms.fire({
        platform: platform.name,
        account: shop?.account ?? entries.optional("account"),
        event,
        resource_id: entries.optional("record"),
        count: entries.number("count"),
        to: entries.optional("to"),
        set_text: overridesIn(entries),
      }),
    );
  return (
    <Dialog title={shop ? `Fire an event on ${platform.title}` : "Fire an event"}>
      <Form submit="Fire" working="Firing…" onSubmit={fire}>
        {!shop && (
          <Fields>
            <PlatformSelect platform={platform} onChange={choosePlatform} />
            <AccountSelect key={platform.name} platform={platform} blank="Default" />
          </Fields>
        )}
        <Select
          label="Event"
          name="event"
          options={eventNames(platform)}
          value={event}
          onChange={choose}
          help={platform.events.find(({ name }) => name === event)?.summary}
        />
        <Fields>
          <Input label="Record id" name="record" initial={record} placeholder="Chosen or made for you" />
          <NumberInput label="Count" name="count" min={1} placeholder="1" />
        </Fields>
        <Input
          label="Send to"
          name="to"
          placeholder="Every subscription"
          help="A URL that needs no subscription. /catch/NAME is a bin on this server."
        />
        <Overrides platform={platform} event={event} legend="Overrides" />
        {note}
      </Form>
    </Dialog>
  );
}

export function ScenarioDialog({
  platform,
  shop,
  scenario,
}: {
  platform: Platform;
  shop: api.Shop;
  scenario: Scenario;
}) {
  const [note, report] = useReport();
  const play = async (entries: Entries) =>
    report(await api.platforms.play({ ...shop, name: scenario.name, set_text: overridesIn(entries) }));
  return (
    <Dialog title={`Play ${scenario.name}`}>
      <Form submit="Play" working="Playing…" onSubmit={play}>
        <p>Plays at once: each wait advances the clock.</p>
        <Overrides platform={platform} event={scenario.steps[0]} legend="Overrides for the first step" />
        <Snippet text={scenario.source.trim()} what="the scenario" />
        {note}
      </Form>
    </Dialog>
  );
}
