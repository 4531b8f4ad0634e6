import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { test } from "node:test";
import { start } from "tillhook";
import { createApp } from "./app.js";

test("a paid order is stored", async (t) => {
  const server = await start(); // in memory, a free port, seed 1, loopback only
  t.after(() => server.close());
  server.intercept(); // the app fetches from api.tiendanube.com
  const shop = await server.shop("tiendanube");
  const { app, orders } = createApp({ token: shop.token, secret: shop.secret });
  await shop.handle(app, "/webhooks", "order/paid");

  const event = await shop.trigger("order/paid", { set: { total: "1500.00" } });
  await shop.waitDelivered(event);
  assert.equal(orders.get(event.resourceID).total, "1500.00");
});

async function setUp(t) {
  const server = await start();
  t.after(() => server.close());
  server.intercept();
  const shop = await server.shop("tiendanube");
  return { server, shop, ...createApp(shop) };
}

test("an outage loses no order", async (t) => {
  const { server, shop, app, orders } = await setUp(t);
  await shop.handle(app, "/webhooks", "order/created");
  await shop.inject({ type: "error", status: 503, next: 2 });

  const event = await shop.trigger("order/created");
  await server.advance("24h");

  const delivery = await shop.waitDelivered(event);
  assert.equal(delivery.attempts.length, 3);
  assert.ok(orders.has(event.resourceID));
});

test("a forgery is refused", async (t) => {
  const { shop, app, orders } = await setUp(t);
  const url = await shop.handle(app, "/webhooks");

  const request = await shop.request("order/paid", { to: url, signedWith: "a guess" });
  assert.equal((await fetch(request)).status, 401);
  assert.equal(orders.size, 0);
});

test("every probe passes", async (t) => {
  const { shop, app, orders } = await setUp(t);
  await shop.check({ handler: app, url: "/webhooks", state: () => orders, patience: "100ms" });
});

test("the app works in a process of its own", async (t) => {
  const { server, shop } = await setUp(t);
  const child = spawn(process.execPath, ["main.js"], { env: { ...server.env, PORT: "0" } });
  t.after(() => child.kill());
  const appURL = String(await once(child.stdout, "data")).trim();
  await shop.subscribe(`${appURL}/webhooks`, "order/paid");

  await shop.waitDelivered(await shop.trigger("order/paid"));
  const [order] = await (await fetch(`${appURL}/orders`)).json();
  assert.equal(order.payment_status, "paid");
});
