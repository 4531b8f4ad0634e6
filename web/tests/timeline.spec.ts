import { expect, test } from "./support/fixtures";
import { seedTraffic } from "./support/traffic";

test("the empty page gives a curl line, and a button that shows a first webhook", async ({ ui, tillhook }) => {
  await ui.open();
  await ui.button("Copy the curl line").click();
  expect(await ui.copied("the curl line")).toContain(`curl ${tillhook.url}/catch/demo`);

  await ui.field("Platform").selectOption("Orderspace");
  await ui.button("Send a sample event").click();
  await expect(ui.rows).toHaveText([/order\.created.*bin demo/, /order\.created.*200.*Orderspace →/]);
  await expect(ui.detail).toContainText("valid signature");
});

test("the newest row is followed until one is selected, and keys move through the rows", async ({
  ui,
  tillhook,
  page,
}) => {
  await ui.open();
  await tillhook.send("/catch/a/1");
  await expect(ui.title).toHaveText("POST /catch/a/1");
  await tillhook.send("/catch/a/2");
  await expect(ui.title).toHaveText("POST /catch/a/2");

  await ui.press("j");
  await tillhook.send("/catch/a/3");
  await expect(ui.rows).toHaveCount(3);
  await expect(ui.title).toHaveText("POST /catch/a/1");
  await ui.press("k");
  await expect(ui.title).toHaveText("POST /catch/a/2");

  await ui.button("Copy permalink").click();
  expect(await ui.copied("the permalink")).toBe(`${tillhook.url}/#/requests/2`);
  await page.reload();
  await expect(ui.title).toHaveText("POST /catch/a/2");
  await ui.press("f");
  await expect(ui.title).toHaveText("POST /catch/a/3");

  await ui.press("/");
  await page.keyboard.type("jk?");
  await expect(page.getByRole("searchbox")).toHaveValue("jk?");
  await ui.press("Escape");
  await ui.press("?");
  await expect(ui.dialog).toContainText("json.order.id:7");
});

test("one timeline holds every kind, and narrows by kind and by search", async ({ ui, tillhook, receiver, page }) => {
  await seedTraffic(tillhook, receiver);
  await ui.open();
  await ui.link("API calls").click();
  await expect(ui.rows).toHaveText([/200.*QVO/, /200.*Tiendanube/, /429.*fault: error/, /401.*Centry.*token/]);
  await ui.rows.last().click();
  await expect(ui.detail).toContainText(/token belongs to no account/);

  await ui.link("All").click();
  await ui.search("sig:bad");
  await expect(ui.rows).toHaveText([/order\.created.*bad signature/]);
  await expect(ui.detail).toContainText("changed after it was signed");

  await ui.search("stauts:5xx");
  await expect(page.getByRole("alert")).toContainText(/stauts.*status/);
  await ui.search("bin:later");
  await expect(page.getByText("Nothing matches yet.")).toBeVisible();
  await expect(page.getByRole("alert")).toBeHidden();
  await tillhook.send("/catch/other");
  await tillhook.send("/catch/later");
  await expect(ui.rows).toHaveText([/\/catch\/later/]);
});

test("a row leaves a search that it has stopped matching", async ({ ui, tillhook, receiver }) => {
  receiver.answer = () => ({ status: 500 });
  await tillhook.deliver("qvo", "customer.created", receiver.url);
  await ui.open("requests?q=state:pending");
  await expect(ui.rows).toHaveText([/retrying 500/]);
  receiver.answer = () => ({ status: 200 });
  await tillhook.api("POST", "clock/advance", { by: "2h" });
  await expect(ui.rows).toHaveCount(0);
});

test("rows are pinned, deleted, cleared, exported and imported", async ({ ui, tillhook, page }) => {
  for (const name of ["keep", "drop", "clear"]) await tillhook.send(`/catch/a/${name}`, { body: name });
  await ui.show(2);
  await ui.button("Delete").click();
  await expect(ui.rows).toHaveText([/clear/, /keep/]);
  await expect(ui.title).toContainText("keep");
  await ui.press("p");
  await expect(ui.rows.getByRole("img", { name: "Pinned" })).toBeVisible();

  const download = page.waitForEvent("download");
  await ui.link("Export as HAR").click();
  const archive = await (await download).path();
  await ui.button("Clear").click();
  await ui.submit("Clear");
  await expect(ui.rows).toHaveText([/keep/]);

  const chooser = page.waitForEvent("filechooser");
  await ui.button("Import a HAR file").click();
  await (await chooser).setFiles(archive);
  await expect(ui.rows).toHaveText([/clear/, /keep/, /keep/]);

  await ui.open("requests/2");
  await expect(page.getByRole("alert")).toContainText("There is no request 2");
});

test("a flood is windowed, and neither moves the selected row nor loses any", async ({ ui, tillhook, page }) => {
  await tillhook.send("/catch/first");
  await ui.show(1);
  await tillhook.fill("flood", 700);
  await expect(page.getByText("701 rows · 600 skipped")).toBeVisible();
  await expect(ui.rows).toHaveText([/first/]);

  await ui.button("700 newer rows").click();
  await expect(ui.title).toHaveText("POST /catch/flood/700");
  expect(await ui.rows.count()).toBeLessThan(40);
  await ui.rows.first().hover();
  await expect(async () => {
    await page.mouse.wheel(0, 100_000);
    await expect(ui.rows.last()).toContainText("/catch/first", { timeout: 500 });
  }).toPass();
  await expect(page.getByRole("list")).toHaveCSS("height", `${701 * 50}px`);
});

test("an import explains what it skipped", async ({ ui, page }) => {
  const entries = ["data:text/plain,hi", "https://shop.example/kept"].map((url) => ({
    request: { method: "GET", url },
  }));
  await ui.open();
  const chooser = page.waitForEvent("filechooser");
  await ui.button("Import a HAR file").click();
  const buffer = Buffer.from(JSON.stringify({ log: { entries } }));
  await (await chooser).setFiles({ name: "browser.har", mimeType: "application/json", buffer });
  await expect(ui.dialog).toContainText("Imported 1 request, and skipped 1");
  await expect(ui.dialog).toContainText("data:text/plain,hi");
});
