import { expect, type Inspector } from "./fixtures";
import type { Receiver } from "./servers";
import type { Tillhook } from "./tillhook";
import { seedTraffic } from "./traffic";

/** Visits every view and dialog, and yields the name of each once it shows. */
export async function* tour(ui: Inspector, tillhook: Tillhook, app: Receiver): AsyncGenerator<string> {
  const shows = (text: string | RegExp) => expect(ui.page.getByText(text).first()).toBeVisible();
  await ui.open();
  await shows("Send a sample event");
  yield "welcome";

  const failing = await seedTraffic(tillhook, app);
  await ui.show(failing.id);
  yield "delivery";
  for (const [tab, text] of Object.entries({
    Headers: "Protocol",
    Attempts: "Attempt 1",
    Raw: "As on the wire",
    Hex: "000000",
    Diff: "Signature",
    Code: "--url",
  })) {
    await ui.tab(tab);
    await expect(ui.panel).toContainText(text);
    yield tab.toLowerCase();
  }
  await ui.tab("Body");
  await ui.search("status:429");
  await expect(ui.title).toContainText("GET");
  await ui.search("status:429 stauts:4");
  await shows(/search key/);
  yield "call";

  await ui.show(failing.id);
  for (const [key, name] of Object.entries({ e: "replay", t: "fire", "?": "help" })) {
    await ui.press(key);
    await expect(ui.dialog).toBeVisible();
    yield name;
    await ui.press("Escape");
  }
  await ui.button(/Advance the clock/).click();
  yield "clock";
  await ui.press("Escape");

  await tillhook.api("POST", "subscriptions", {
    platform: "orderspace",
    url: app.url,
    events: ["order.created", "order.updated"],
  });
  for (const [section, text] of Object.entries({
    setup: "Base URL",
    events: "dispatch.created",
    scenarios: "order-life",
    subscriptions: "Signing key",
  })) {
    await ui.open(`platforms/orderspace/${section}`);
    await shows(text);
    yield section;
  }
  await ui.button("Edit").click();
  yield "subscription";
  await ui.press("Escape");
  await ui.link("Scenarios").click();
  await ui.button("Play order-life").click();
  yield "scenario";
  await ui.press("Escape");
  await ui.link("Records").click();
  await ui.button(/^or_/).first().click();
  yield "records";
  await ui.button("Load your own").click();
  await ui
    .field("Records")
    .fill('{"order":{"id":"or_saved","number":"1042","status":"new","gift_note":"Happy birthday"}}');
  await ui.field("Kind").selectOption("order");
  await ui.submit("Load");
  await shows("Stored the order");
  yield "loaded";
  await ui.link("Show the record").click();
  await shows("Happy birthday");
  yield "record";

  await tillhook.api("PUT", "bins/staging", {
    replies: [{ status: 503, times: 2, body: "busy" }, { status: 200 }],
    forward: app.url,
  });
  await ui.open("bins/staging");
  await expect(ui.field("Times")).toHaveValue("2");
  yield "bins";

  await tillhook.api("POST", "faults", { platform: "qvo", type: "latency", route: "GET /events/*", probability: 0.25 });
  await ui.open("faults");
  await shows("25% of the time");
  yield "faults";
  await ui.button(/^error/).click();
  yield "fault";
  await ui.press("Escape");

  await ui.button("Add a stub").click();
  yield "stub";
  await ui.press("Escape");

  await ui.open("check");
  await ui.field("Receiver URL").fill(app.url);
  await ui.button("Run the check").click();
  await shows(/as a receiver for/);
  yield "check";
}
