// A sound Centry app: it waits for an order's webhooks to stop, and then a worker thread fetches and stores the order.
// Its state is an HTML page. Node 20 has no SQLite of its own, so it uses the sqlite3 command.
import { execFileSync } from "node:child_process";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { isMainThread, parentPort, Worker } from "node:worker_threads";

/** @param {string} statement */
const sql = (statement) =>
  execFileSync("sqlite3", ["-html", "-cmd", ".timeout 10000", "app.db", `pragma synchronous = off; ${statement}`]);

/** @param {unknown} value */
const quote = (value) => `'${String(value ?? "").replaceAll("'", "''")}'`;

/** @param {string} id */
async function store(id) {
  const response = await fetch(`https://www.centry.cl/conexion/v1/orders/${id}.json`, {
    headers: { Authorization: "Bearer dev-token" },
  });
  if (response.status === 404) return;
  if (!response.ok) throw new Error(`Centry answered ${response.status}`);
  const order = await response.json();
  sql(`replace into orders values (${[order._id, order.buyer_email, order._status].map(quote)}, datetime('now'))`);
}

/** @param {string} id */
function storeOrRetry(id) {
  store(id).catch((error) => {
    console.error(error);
    setTimeout(storeOrRetry, 50, id);
  });
}

if (isMainThread) {
  sql("create table orders (id text primary key, email text, status text, synced text)");
  const worker = new Worker(new URL(import.meta.url));
  const timers = new Map();
  createServer(async (request, response) => {
    if (request.method === "GET") {
      response.setHeader("Content-Type", "text/html");
      response.end(`<h1>Orders</h1><table>${sql("select * from orders")}</table>`.replaceAll("\n", ""));
      return;
    }
    const { topic, order_id: id } = await json(request).catch(() => ({}));
    if (topic === "on_order_save") {
      clearTimeout(timers.get(id));
      timers.set(
        id,
        setTimeout(() => worker.postMessage(id), 20),
      );
    }
    response.end();
  }).listen(Number(process.env.PORT), "127.0.0.1");
} else {
  parentPort.on("message", storeOrRetry);
}
