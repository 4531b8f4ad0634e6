import { useState } from "preact/hooks";
import * as api from "../api/client";
import type { Fired, Platform, Scenario } from "../api/types";
import { decodeFile, toBase64 } from "../lib/bytes";
import { parseHeaders } from "../lib/editing";
import { plural, sentence } from "../lib/format";
import { closeDialog, toast } from "../state/overlay";
import { go, searchHref } from "../state/route";
import { Dialog } from "../ui/dialog";
import { type Entries, Fields, Form, Input, NumberInput, Select, TextArea } from "../ui/form";
import { Note, Snippet } from "../ui/layout";
import { Additions, additionsIn, Overrides, overridesIn } from "./overrides";
import { AccountSelect, eventNames, PlatformSelect, usePlatform } from "./pickers";
import { bytesIn, FileOrText, showLoaded } from "./saved";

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

const sources: [string, string][] = [
  ["shop", "A record in the shop"],
  ["saved", "A record that you saved"],
  ["body", "No record: an exact body"],
];

async function sourceIn(entries: Entries): Promise<object> {
  switch (entries.text("source")) {
    case "saved":
      return { record: decodeFile(await bytesIn(entries, "saved")) };
    case "body":
      return { body: toBase64(await bytesIn(entries, "body")), base64: true };
    default:
      return { resource_id: entries.optional("record"), count: entries.number("count") };
  }
}

export function FireDialog({ shop, event: wanted, record }: { shop?: api.Shop; event?: string; record?: string }) {
  const [platform, choosePlatform] = usePlatform(shop?.platform);
  const [chosen, choose] = useState(wanted);
  const [source, setSource] = useState("shop");
  const [id, setId] = useState(record);
  const [note, report] = useReport();
  if (!platform) return null;
  const event = platform.events.find(({ name }) => name === chosen)?.name ?? platform.sample_event;

  const fire = async (entries: Entries) => {
    const account = shop?.account ?? entries.optional("account");
    const trigger = {
      platform: platform.name,
      account,
      event: entries.text("event"),
      to: entries.optional("to"),
      set_text: overridesIn(entries),
      headers: parseHeaders(entries.raw("headers")),
      ...(await sourceIn(entries)),
    };
    const fired = await api.platforms.fire(trigger, additionsIn(entries));
    report(fired);
    if (fired.differences) showLoaded({ platform: platform.name, account: account ?? "" }, fired);
  };
  return (
    <Dialog title={shop ? `Fire an event on ${platform.title}` : "Fire an event"}>
      <Form submit="Fire" working="Firing…" onSubmit={fire}>
        {!shop && (
          <Fields>
            <PlatformSelect platform={platform} onChange={choosePlatform} />
            <AccountSelect key={platform.name} platform={platform} blank="Default" />
          </Fields>
        )}
        <Fields>
          {source === "body" ? (
            <Input label="Event" name="event" initial={event} suggestions={eventNames(platform)} help="Any name." />
          ) : (
            <Select
              label="Event"
              name="event"
              options={eventNames(platform)}
              value={event}
              onChange={choose}
              help={platform.events.find(({ name }) => name === event)?.summary}
            />
          )}
          <Select label="About" name="source" options={sources} value={source} onChange={setSource} />
        </Fields>
        {source === "shop" && (
          <Fields>
            <Input
              label="Record id"
              name="record"
              initial={record}
              placeholder="Chosen or made for you"
              onInput={setId}
            />
            <NumberInput label="Count" name="count" min={1} placeholder="1" />
          </Fields>
        )}
        {source === "saved" && (
          <FileOrText label="Record" name="saved" help="As the API returned it, or a whole webhook body." />
        )}
        {source === "body" && <FileOrText label="Body" name="body" help="Signed and sent byte for byte." />}
        <Input
          label="Send to"
          name="to"
          placeholder="Every subscription"
          help="A URL that needs no subscription. /catch/NAME is a bin on this server."
        />
        {source !== "body" && (
          <Overrides platform={platform} event={event} account={shop?.account} record={id} legend="Overrides" />
        )}
        <details>
          <summary>{source === "body" ? "Headers" : "New fields and headers"}</summary>
          <div class="form">
            {source !== "body" && <Additions />}
            <TextArea label="Headers to add" name="headers" placeholder="Name: value" rows={2} />
          </div>
        </details>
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
