import { expect, test } from "./support/fixtures";
import { startProxy } from "./support/servers";

test("after a restart the page reconnects and fills the gap, without duplicates", async ({ ui, tillhook }, info) => {
  const flags = ["--data-dir", info.outputPath("data")];
  await tillhook.restart(flags);
  await tillhook.send("/catch/a/before");
  await ui.open();
  await tillhook.stop();
  await expect(ui.connection).toHaveText("Reconnecting");
  await expect(ui.rows).toHaveText([/before/]);

  await tillhook.start(flags);
  await tillhook.send("/catch/a/between");
  await expect(ui.connection).toHaveText("Live");
  await tillhook.send("/catch/a/after");
  await expect(ui.rows).toHaveText([/after/, /between/, /before/]);

  await ui.rows.last().click();
  await tillhook.restart(["--memory"]);
  await tillhook.send("/catch/a/other-data");
  await expect(ui.rows).toHaveText([/other-data/]);
  await expect(ui.title).toContainText("other-data");
});

test("a link that falls silent is replaced", async ({ ui, tillhook, page }) => {
  let links = 0;
  await page.routeWebSocket(/stream/, (socket) => {
    const server = socket.connectToServer();
    if (++links === 1) server.onMessage((message) => String(message).includes('"hello"') && socket.send(message));
  });
  await ui.open();
  await tillhook.send("/catch/a/asleep");
  await page.clock.setFixedTime(Date.now() + 60_000);
  await expect(ui.rows).toHaveText([/asleep/]);
  expect(links).toBe(2);
});

test("everything works behind a reverse proxy under /hooks/", async ({ ui, tillhook, page }) => {
  const proxy = await startProxy(tillhook.url, "/hooks");
  const base = `${proxy.url}/hooks`;
  try {
    await page.goto(`${base}/`);
    await expect(ui.connection).toHaveText("Live");
    await expect(page.getByText(`curl ${base}/catch/demo`)).toBeVisible();
    await fetch(`${base}/catch/demo`, { method: "POST", body: '{"via":"proxy"}' });
    await expect(ui.panel).toContainText('via: "proxy"');
    await ui.press("c");
    expect(await ui.copied("as curl")).toContain(`${base}/catch/demo`);

    await ui.link("Platforms").click();
    await ui.link("QVO").click();
    await expect(page.getByRole("definition").first()).toHaveText(`${base}/qvo`);
    await expect(page.getByText(/^curl /)).toContainText(`${base}/qvo/`);
    await ui.link("Bins").click();
    await expect(page.getByText(`${base}/catch/demo`)).toBeVisible();
  } finally {
    proxy.close();
  }
});

test("the admin token leaves the address bar, and its loss is explained", async ({ ui, tillhook, page }) => {
  await tillhook.restart(["--memory", "--admin-token", "open-sesame"]);
  await page.goto(`${tillhook.url}/?token=open-sesame#/faults`);
  await expect(ui.connection).toHaveText("Live");
  await expect(page).toHaveURL(`${tillhook.url}/#/faults`);
  await page.reload();
  await expect(ui.connection).toHaveText("Live");

  await tillhook.restart(["--memory", "--admin-token", "another-token"]);
  await expect(page.getByRole("alert").first()).toContainText("admin token");
});

test("a proxy that rewrites Host is explained, and the flag that the page names mends it", async ({
  ui,
  tillhook,
  page,
}) => {
  const proxy = await startProxy(tillhook.url, "", "rewritten");
  const { host } = new URL(proxy.url);
  try {
    await page.goto(`${proxy.url}/`);
    await expect(page.getByRole("alert").first()).toContainText(`--allow-host ${host}`);
    await tillhook.restart(["--memory", "--allow-host", host]);
    await expect(ui.connection).toHaveText("Live");
    await expect(page.getByRole("alert")).toHaveCount(0);
  } finally {
    proxy.close();
  }
});

test("a proxy that drops websockets is explained", async ({ ui, tillhook, page }) => {
  const proxy = await startProxy(tillhook.url, "", "dropped");
  try {
    await tillhook.restart(["--memory", "--allow-host", new URL(proxy.url).host]);
    await page.goto(`${proxy.url}/`);
    await expect(page.getByRole("alert").first()).toContainText("must pass on the Upgrade");
    await expect(ui.connection).toHaveText("Reconnecting");
  } finally {
    proxy.close();
  }
});
