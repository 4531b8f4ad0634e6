// A test in Node, with nothing installed. Run: tillhook run -- node orders.mjs
import assert from "node:assert";

/**
 * @param {string} url
 * @param {object} [body]
 */
async function call(url, body) {
  const reply = await fetch(url, {
    method: body ? "POST" : "GET",
    headers: { Authorization: "Bearer dev-token", "Content-Type": "application/json" },
    body: JSON.stringify(body),
  });
  assert(reply.ok, reply.headers.get("X-Tillhook-Hint") ?? reply.statusText);
  return reply.json();
}

const tillhook = process.env.TILLHOOK_URL;

// What the app does: subscribe at the platform's real host.
await call("https://api.orderspace.com/v1/webhooks", {
  webhook: { endpoint: `${tillhook}/catch/app`, events: ["order.created"] },
});

// What the test does: cause an event, and wait for it to arrive.
const fired = await call(`${tillhook}/api/events`, {
  platform: "orderspace",
  event: "order.created",
  set: { reference: "JS-1" },
});
await call(`${tillhook}/api/requests/wait?bin=app&q=sig:ok`);

const { order } = await call(`https://api.orderspace.com/v1/orders/${fired.events[0].resource_id}`);
assert.equal(order.reference, "JS-1");
console.log("ok:", order.id);
