import { expect, test } from "./support/fixtures";

test("a bin is told to fail twice and then succeed", async ({ ui, tillhook, page }) => {
  const reply = (n: number, label: string) => page.getByRole("group", { name: `Reply ${n}` }).getByLabel(label);
  await ui.open("bins");
  await ui.button("Another bin").click();
  await ui.field("Name").fill("flaky");
  await ui.submit("Open");
  await expect(page.getByRole("heading", { name: "flaky" })).toBeVisible();
  await ui.button("Add a reply").click();
  await reply(1, "Status").fill("503");
  await ui.button("Add a reply").click();
  await reply(1, "Times").fill("2");
  await reply(2, "Headers").fill("SHOP-TOKEN: a\nSHOP-TOKEN: b");
  await reply(2, "Body").fill("at last");
  await ui.button("Save").click();
  await expect(ui.button("Restore the default")).toBeVisible();
  await expect(reply(2, "Headers")).toHaveValue("SHOP-TOKEN: a\nSHOP-TOKEN: b");

  const send = () => tillhook.send("/catch/flaky");
  expect([await send(), await send(), await send()]).toMatchObject([
    { status: 503 },
    { status: 503 },
    { status: 200, body: "at last" },
  ]);
  await expect(ui.link("Show 3 requests")).toBeVisible();

  await ui.button("Restore the default").click();
  await expect(reply(1, "Status")).toBeHidden();
  expect((await send()).body).toContain("request caught");
});

test("a forwarded request shows on arrival, and the app's reply when it comes", async ({ ui, tillhook, receiver }) => {
  let release = () => {};
  const released = new Promise<void>((resolve) => {
    release = resolve;
  });
  receiver.answer = () => released.then(() => ({ status: 202, body: "queued" }));
  await ui.open("bins/relay");
  await ui.field("Forward to").fill(receiver.url);
  await ui.button("Save").click();
  await expect(ui.button("Restore the default")).toBeVisible();

  await ui.link("Timeline").click();
  const sent = tillhook.send("/catch/relay/orders", { body: "x" });
  await expect(ui.rows).toHaveText([/no reply yet/]);
  await ui.tab("Reply");
  release();
  await expect(ui.panel).toContainText(/Forwarded.*202.*\/orders.*queued/);
  await expect(ui.rows).toHaveText([/202/]);
  await sent;
});

test("saving a bin keeps its choice of Host", async ({ ui, tillhook, receiver, page }) => {
  await tillhook.api("PUT", "bins/app", { forward: receiver.url, keep_host: true });
  await ui.open("bins/app");
  await expect(page.getByLabel("Keep the sender's Host header")).toBeChecked();
  await ui.button("Save").click();
  await expect(page.getByText("Saved")).toBeVisible();
  await tillhook.send("/catch/app");
  expect(receiver.received[0]?.headers).toContain(new URL(tillhook.url).host);
});
