import { expect, test } from "./support/fixtures";

test("every platform shows a base URL and credentials to copy", async ({ ui, tillhook, page }) => {
  await ui.open("platforms");
  for (const { name, title } of (await tillhook.api("GET", "platforms")).platforms) {
    await ui.link(title).click();
    await expect(page.getByRole("definition").first()).toHaveText(`${tillhook.url}/${name}`);
    await expect(page.getByRole("definition").filter({ hasText: "dev-token" })).toBeVisible();
  }
  await tillhook.api("POST", "accounts", { platform: "qvo", id: "second", token: "other-token" });
  await ui.open("platforms/qvo");
  await page.reload();
  await ui.field("Account").selectOption("second");
  await expect(page.getByRole("definition").filter({ hasText: "other-token" })).toBeVisible();
  await ui.button("Copy Token").click();
  expect(await ui.copied("Token")).toBe("other-token");
});

test("subscriptions are added, edited and removed", async ({ ui, tillhook, receiver, page }) => {
  await ui.open("platforms/orderspace/subscriptions");
  await ui.button("Add subscription").click();
  await ui.field("URL").fill("nowhere");
  await ui.field("order.created").check();
  await ui.submit("Save");
  await expect(ui.dialog.getByRole("alert")).toContainText("nowhere");
  await ui.field("URL").fill("/catch/demo");
  await ui.submit("Save");
  await expect(page.getByRole("row").last()).toContainText(/\/catch\/demo.*order\.created/);

  await ui.button("Edit").click();
  await ui.field("URL").fill(receiver.url);
  await ui.field("invoice.created").check();
  await ui.submit("Save");
  await expect(page.getByRole("row").last()).toContainText(receiver.url);
  expect((await tillhook.api("GET", "subscriptions")).subscriptions).toMatchObject([
    { url: receiver.url, events: ["order.created", "invoice.created"] },
  ]);

  await ui.button("Remove").click();
  await ui.submit("Remove");
  await expect(page.getByText("Nothing is subscribed")).toBeVisible();

  await ui.link("Tiendanube").click();
  await ui.button("Add subscription").click();
  await ui.field("URL").fill(receiver.url);
  await ui.submit("Save");
  await ui.button("Remove all").click();
  await ui.submit("Remove");
  await expect(page.getByText("Nothing is subscribed")).toBeVisible();
});

test("an event is fired with overrides, and its record can be browsed digit for digit", async ({
  ui,
  tillhook,
  receiver,
  page,
}) => {
  await ui.open();
  await ui.press("t");
  await ui.dialog.getByLabel("Platform").selectOption("Orderspace");
  await ui.submit("Fire");
  await expect(ui.dialog.getByRole("alert")).toContainText("with no delivery");

  await ui.field("Send to").fill(receiver.url);
  await ui.field("Path 1").fill("numbr");
  await ui.field("Value 1").fill("9007199254740993123");
  await ui.submit("Fire");
  await expect(ui.dialog).toContainText(/numbr.*number/);
  await ui.field("Path 1").fill("number");
  await ui.field("Path 2").fill("reference");
  await ui.field("Value 2").fill("007");
  await ui.submit("Fire");
  await expect(ui.panel).toContainText(/number: 9007199254740993123.*reference: "007"/);

  const { resource_id } = await tillhook.api("GET", "requests/1");
  await ui.open("platforms/orderspace/records");
  await ui.button(new RegExp(`^${resource_id}`)).click();
  await expect(page.getByRole("main")).toContainText("number: 9007199254740993123");
  await ui.button("Add sample data").click();
  await expect(page.getByRole("heading", { name: /records/ })).not.toHaveText("2 records");
});

test("a scenario is played", async ({ ui, tillhook, receiver }) => {
  await tillhook.api("POST", "subscriptions", { platform: "centry", url: receiver.url, events: ["on_order_save"] });
  await ui.open("platforms/centry/scenarios");
  await ui.button("Play order-life").click();
  await ui.submit("Play");
  await expect(ui.rows).toHaveText(Array(3).fill(/on_order_save.*200/));
});
