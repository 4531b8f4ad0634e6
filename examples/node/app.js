// An app that keeps a copy of a Tiendanube store's orders. It knows nothing of Tillhook.
import { createHmac, timingSafeEqual } from "node:crypto";
import express from "express";

export function createApp({ token, secret }) {
  const app = express();
  const orders = new Map();
  let queue = Promise.resolve();

  function isAuthentic(body, signature = "") {
    const wanted = Buffer.from(createHmac("sha256", secret).update(body).digest("hex"));
    const given = Buffer.from(signature);
    return given.length === wanted.length && timingSafeEqual(given, wanted);
  }

  // Storing the order as it is now makes duplicates and the order of events harmless.
  async function sync(store, id) {
    const response = await fetch(`https://api.tiendanube.com/v1/${store}/orders/${id}`, {
      headers: { Authentication: `bearer ${token}`, "User-Agent": "Order mirror (dev@example.com)" },
    });
    if (!response.ok) {
      throw new Error(`fetching order ${id}: ${response.status}`);
    }
    const { payment_status, total, note } = await response.json();
    orders.set(String(id), { id, payment_status, total, note });
  }

  // The signature is of the raw bytes, so nothing may parse them first.
  app.post("/webhooks", express.raw({ type: () => true }), async (request, response) => {
    if (!request.body || !isAuthentic(request.body, request.get("X-Linkedstore-HMAC-SHA256"))) {
      return response.status(401).send("bad signature");
    }
    const { event, store_id, id } = JSON.parse(request.body);
    if (!event?.startsWith("order/")) {
      return response.sendStatus(200); // an event of no interest is acknowledged all the same
    }
    // One fetch at a time, so that an older one never overwrites a newer one.
    const turn = queue.then(() => sync(store_id, id));
    queue = turn.catch(() => {});
    try {
      await turn;
      response.sendStatus(200);
    } catch (error) {
      response.status(500).send(error.message); // so the platform sends it again
    }
  });

  app.get("/orders", (_request, response) => response.json([...orders.values()]));

  return { app, orders };
}
