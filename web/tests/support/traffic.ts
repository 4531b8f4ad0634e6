import type { Receiver } from "./servers";
import type { Tillhook } from "./tillhook";

/** A morning's work on an app that fetches what it hears of, and has a bug. Returns the delivery that keeps failing. */
export async function seedTraffic(tillhook: Tillhook, app: Receiver): Promise<{ id: number }> {
  const hook = (platform: string) => `${app.url}/webhooks/${platform}`;
  const call = (path: string, token = "dev-token") =>
    tillhook.send(path, {
      method: "GET",
      headers: ["Authorization", `Bearer ${token}`, "User-Agent", "Shop sync (dev@example.com)"],
    });
  const advance = (by: string) => tillhook.api("POST", "clock/advance", { by });

  await tillhook.send("/catch/forms/contact?source=footer", {
    headers: ["Content-Type", "application/x-www-form-urlencoded"],
    body: "name=Ana+Mu%C3%B1oz&email=ana%40example.com&message=Do+you+ship+to+Chilo%C3%A9%3F",
  });
  await tillhook.deliver("ventiapp", "orders/created", hook("ventiapp"));
  await tillhook.deliver("qvo", "transaction.payment_succeeded", hook("qvo"));
  await advance("47s");

  const saved = await tillhook.deliver("centry", "on_order_save", hook("centry"));
  await call(`/centry/conexion/v1/orders/${saved.resource_id}.json`, "stale-token");
  await advance("95s");

  const created = await tillhook.deliver("tiendanube", "order/created", hook("tiendanube"));
  await tillhook.api("POST", "faults", { platform: "tiendanube", type: "error", status: 429, next: 1 });
  await call(`/tiendanube/v1/123456/orders/${created.resource_id}`);
  await call(`/tiendanube/v1/123456/orders/${created.resource_id}`);
  await advance("130s");

  const order = await tillhook.deliver("orderspace", "order.created", hook("orderspace"));
  const signature = order.headers.find(({ name }: { name: string }) => name === "X-Orderspace-Signature");
  await tillhook.send("/catch/staging", {
    headers: [signature.name, signature.value],
    body: JSON.stringify(JSON.parse(order.body), null, 1),
  });

  const answer = app.answer;
  app.answer = () => ({
    status: 500,
    headers: { "Content-Type": "application/json" },
    body: '{"error":"unknown status"}',
  });
  const failing = await tillhook.deliver("orderspace", "order.updated", hook("orderspace"), {
    resource_id: order.resource_id,
  });
  await advance("9m");
  app.answer = answer;

  await tillhook.deliver("qvo", "customer.created", hook("qvo"));
  await call("/qvo/customers");
  return failing;
}
