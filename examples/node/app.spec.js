import { start } from "tillhook";
import { afterEach, beforeEach, expect, test } from "vitest";
import { createApp } from "./app.js";

let server;
beforeEach(async () => {
  server = await start();
  server.intercept();
});
afterEach(() => server.close());

test("a paid order is stored", async () => {
  const shop = await server.shop("tiendanube");
  const { app, orders } = createApp(shop);
  await shop.handle(app, "/webhooks", "order/paid");

  const event = await shop.trigger("order/paid", { set: { total: "1500.00" } });
  await shop.waitDelivered(event);
  expect(orders.get(event.resourceID)).toMatchObject({ payment_status: "paid", total: "1500.00" });
});

test("an order that cannot be fetched is not acknowledged", async () => {
  const shop = await server.shop("tiendanube");
  await shop.handle(createApp(shop).app, "/webhooks", "order/paid");
  await shop.stub("GET /orders/:id", { status: 502 });

  const event = await shop.trigger("order/paid");
  await expect(shop.waitDelivered(event)).rejects.toThrow(/fetching order \d+: 502/);
  await server.verify();
});
