import { expect, test } from "./support/fixtures";

test("a failing delivery shows its retries, which can be skipped to or forestalled", async ({
  ui,
  tillhook,
  receiver,
}) => {
  receiver.answer = () => ({ status: 301, headers: { Location: "/moved" } });
  const { id } = await tillhook.deliver("centry", "on_order_save", receiver.url);
  await ui.show(id);
  await expect(ui.detail.getByRole("img", { name: "1 attempt made, 575 to come" })).toBeVisible();
  await ui.tab("Attempts");
  await expect(ui.panel).toContainText(/Location\/moved.*In the platform's own log.*intent: 1.*accepted: false/);

  await ui.button("Skip to the next retry").click();
  await expect(ui.detail).toContainText("2 attempts failed");
  await expect(ui.button(/Advance the clock/)).toContainText(/\+[45]m/);

  receiver.answer = () => ({ status: 200 });
  await ui.button("Resend").click();
  await expect(ui.detail).toContainText("Delivered, 3 attempts made");
  await expect(ui.rows).toHaveText([/3 tries 200/]);
  expect(receiver.received.map(({ url }) => url)).toEqual(["/", "/", "/"]);
});

test("the clock advances, runs what falls due, and refuses nonsense", async ({ ui, tillhook, receiver }) => {
  receiver.answer = () => ({ status: 500 });
  await tillhook.deliver("qvo", "customer.created", receiver.url);
  await ui.open();
  await ui.button(/Advance the clock/).click();
  await ui.field("By").fill("soon");
  await ui.submit("Advance");
  await expect(ui.dialog.getByRole("alert")).toContainText("not a duration");
  await ui.field("By").fill("3h30m");
  await ui.submit("Advance");
  await expect(ui.button(/Advance the clock/)).toContainText("+3h 30m");
  await expect(ui.detail).toContainText("4 attempts failed");
});

test("a fault is set, labels what it touches, and is removed", async ({ ui, tillhook, receiver, page }) => {
  await ui.open("faults");
  await ui.button(/^corrupt-signature/).click();
  await ui.field("Platform").selectOption("QVO");
  await ui.submit("Put in force");
  await expect(ui.dialog.getByRole("alert")).toContainText("does not sign");
  await ui.press("Escape");

  await ui.button(/^error/).click();
  await ui.field("Status").fill("503");
  await ui.submit("Put in force");
  await ui.button(/^delay/).click();
  await ui.field("Delay").fill("2h");
  await ui.field("Event").fill("customer.*");
  await ui.submit("Put in force");
  await expect(page.getByRole("row")).toHaveText([/Fault/, /delay +2h.*customer\.\*/, /error 503.*QVO/]);

  await tillhook.api("POST", "events", { platform: "qvo", event: "customer.created", to: receiver.url });
  await tillhook.send("/qvo/events", { method: "GET", headers: ["Authorization", "Bearer dev-token"] });
  await ui.link("Show in the timeline").click();
  await expect(ui.rows).toHaveText([/503.*fault: error/, /pending.*fault: delay/]);
  await expect(ui.detail).toContainText("Injected on purpose");

  await ui.link(/^Faults/).click();
  await ui.button("Remove error").click();
  await ui.button("Remove delay").click();
  await expect(page.getByText("None: every platform behaves.")).toBeVisible();
});

test("a check reports on a receiver, and leads to the requests that it sent", async ({ ui, receiver, page }) => {
  // It stores every order, but never looks at a signature, and adds every copy to a total.
  const stored = new Set<string>();
  let revenue = 0;
  receiver.answer = ({ body }) => {
    if (!body.length) return { status: 200, body: [...stored, `revenue ${revenue}`].join("\n") };
    for (const { data } of JSON.parse(body.toString())) {
      if (!data.order) continue;
      stored.add(data.order.id);
      revenue += 100;
    }
    return { status: 200 };
  };
  await ui.open("check");
  await ui.field("State URL").fill(receiver.url);
  await ui.field("Platform").selectOption("Orderspace");
  await ui.field("Receiver URL").fill(receiver.url);
  await ui.button("Run the check").click();
  await expect(page.getByRole("heading", { name: "Failed as a receiver for Orderspace" })).toBeVisible({
    timeout: 60_000,
  });
  const probe = (title: string) => page.getByRole("group").filter({ hasText: title });
  await expect(probe("Every event is acknowledged")).toContainText("passed");
  await expect(probe("A duplicate is processed once")).toContainText(/warned.*- revenue \d+.*\+ revenue \d+/s);
  await expect(page.getByText(/^The check saw what became of the events/)).toBeVisible();
  await expect(probe("An older payload")).toContainText("not observable");
  await expect(page.getByText(/Its answers; its state/)).toBeVisible();
  await expect(probe("A wrong signature is refused")).toContainText(
    /failed.*Sent.*Got.*Why it matters.*Fix.*--probe signature-wrong/,
  );

  await probe("A wrong signature is refused").getByRole("link").first().click();
  await expect(ui.detail).toContainText("check: signature-wrong");
  await page.goBack();
  await expect(probe("A wrong signature is refused")).toBeVisible();
});

test("a delivery lists what the app did about it, and each call links back", async ({ ui, tillhook, receiver }) => {
  receiver.answer = async ({ body }) => {
    const { event, id } = JSON.parse(body.toString());
    const path = `/tiendanube/v1/123456/products/${id}`;
    const headers = (token: string) => [
      "Authentication",
      `bearer ${token}`,
      "User-Agent",
      "App",
      "Content-Type",
      "application/json",
    ];
    if (event === "product/created") {
      await tillhook.send(path, { method: "GET", headers: headers("stale") });
      await tillhook.send(path, { method: "PUT", headers: headers("dev-token"), body: '{"tags":"seen"}' });
    }
    return { status: 200 };
  };
  await tillhook.api("POST", "subscriptions", {
    platform: "tiendanube",
    url: receiver.url,
    events: ["product/updated"],
  });
  const { id } = await tillhook.deliver("tiendanube", "product/created", receiver.url);
  await ui.show(id);
  await expect(ui.detail.getByRole("region", { name: "What the app did" }).getByRole("listitem")).toHaveText([
    /fetched product \d+ 401 the token belongs to no account/,
    /updated product \d+ 200 Fired product\/updated/,
  ]);
  await ui.detail.getByRole("link", { name: /^product\/updated/ }).click();
  await expect(ui.detail).toContainText("Fired by a call that the app made about");
  await ui.link(`delivery #${id}`).click();
  await ui.detail.getByRole("link", { name: /^fetched product/ }).click();
  await expect(ui.detail).toContainText(`The app made this call while handling delivery #${id}`);
});

test("a clock that was given a time stands still", async ({ ui, tillhook, page }) => {
  await tillhook.restart(["--memory", "--now", "2030-05-06T12:00:00Z"]);
  await page.clock.install();
  await ui.open();
  const clock = ui.button(/Advance the clock/);
  await expect(clock).toContainText(":00:00");
  await page.clock.runFor(5000);
  await expect(clock).toContainText(":00:00");
});
