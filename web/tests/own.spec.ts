import { expect, test } from "./support/fixtures";

const order =
  '{"orderId":77,"internalStatus":1,"itemsQuantity":1,"channel":"amazon","total":"10.50","giftWrap":9007199254740993123}';

test("a caught webhook becomes a record, whose page fires the events that fit it", async ({
  ui,
  tillhook,
  receiver,
  page,
}) => {
  await tillhook.send("/catch/demo", { body: order });
  await ui.show(1);
  await ui.button("Keep as a record").click();
  await expect(ui.dialog).toContainText(/Stored the order 77.*total.*a number.*giftWrap.*no such key/);
  await ui.link("Show the record").click();
  await expect(page.getByRole("main")).toContainText("giftWrap: 9007199254740993123");

  await expect(ui.button("orders/shipment")).toBeVisible();
  await expect(ui.button("orders/returned")).toBeHidden();
  await expect(ui.button("orders/created")).toBeHidden();
  await ui.button("orders/cancelled").click();
  await expect(ui.dialog.locator('option[value="buyer.email"]')).toBeAttached();
  await ui.field("Send to").fill(receiver.url);
  await ui.dialog.getByText("New fields and headers").click();
  await ui.field("New path 1").fill("reason");
  await ui.field("New value 1").fill("1.50");
  await ui.submit("Fire");
  await expect(ui.panel).toContainText(/internalStatus: 3.*giftWrap: 9007199254740993123.*reason: 1.50/);
});

test("a file is loaded or fired, and an exact body is sent under any name", async ({ ui, receiver }) => {
  const file = {
    name: "order.json",
    mimeType: "application/json",
    buffer: Buffer.from(`\ufeff${order}\r\n`, "utf16le"),
  };
  await ui.open("platforms/ventiapp/records");
  await ui.button("Load your own").click();
  await ui.field("Or choose a file").setInputFiles(file);
  await ui.submit("Load");
  await expect(ui.dialog).toContainText("Stored the order 77");
  await ui.press("Escape");

  await ui.press("t");
  await ui.field("About").selectOption("saved");
  await ui.field("Record").fill('{"productId":5,"baseStock":1,"sku":"A"}');
  await ui.field("Send to").fill(receiver.url);
  await ui.submit("Fire");
  await expect(ui.dialog.getByRole("alert")).toContainText("about a product and not an order");

  await ui.field("About").selectOption("body");
  await ui.field("Event").fill("orders/teleported");
  await ui.field("Body").fill("not even JSON");
  await ui.submit("Fire");
  await expect(ui.title).toContainText("orders/teleported");
  await expect(ui.panel).toContainText("not even JSON");
});

test("an unknown route is stubbed from its row", async ({ ui, tillhook, page }) => {
  const call = (id: number) =>
    tillhook.send(`/qvo/coupons/${id}`, { method: "GET", headers: ["Authorization", "Bearer dev-token"] });
  await call(12);
  await ui.show(1);
  await ui.button("Stub this route").click();
  await expect(ui.field("Route")).toHaveValue("GET /coupons/*");
  await ui.dialog.getByLabel("Body").fill('{"percent":10}');
  await ui.submit("Add the stub");
  await expect(ui.dialog).toBeHidden();
  await call(13);
  await expect(ui.rows.first()).toContainText(/coupons\/13.*stub/);

  await ui.open("faults");
  await ui.button("Remove the stub of GET /coupons/*").click();
  await expect(page.getByText("No stubs.")).toBeVisible();
});
