import { createSocket } from "node:dgram";
import { once } from "node:events";
import { createServer, request, type Server } from "node:http";
import { type AddressInfo, connect, type Socket } from "node:net";

async function listen(server: Server) {
  const sockets = new Set<Socket>();
  server.on("connection", (socket) => sockets.add(socket));
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

/**
 * Reserves a loopback port for a server that stops and starts. A port that the system has chosen could be given away
 * meanwhile. This one is below the range that the system chooses from, and is reserved by holding its UDP twin.
 */
export async function sparePort() {
  for (let port = 21000; port <= 29999; port++) {
    const twin = createSocket("udp4");
    try {
      await once(twin.bind(port, "127.0.0.1"), "listening");
      const probe = createServer();
      await once(probe.listen(port, "127.0.0.1"), "listening");
      await once(probe.close(), "close");
      return { port, release: () => twin.close() };
    } catch {
      twin.close();
    }
  }
  throw new Error("No port from 21000 to 29999 is free.");
}

type Received = { url: string; headers: string[]; body: Buffer };
type Reply = { status: number; headers?: Record<string, string>; body?: string };

/** Stands for the user's app: it keeps what it gets, and answers as told. */
export async function startReceiver() {
  const receiver = {
    received: [] as Received[],
    answer: (_: Received): Reply | Promise<Reply> => ({ status: 200, body: "thanks" }),
  };
  const server = createServer(async (incoming, response) => {
    const received = {
      url: incoming.url ?? "",
      headers: incoming.rawHeaders,
      body: Buffer.concat(await incoming.toArray()),
    };
    receiver.received.push(received);
    const { status, headers, body } = await receiver.answer(received);
    response.writeHead(status, headers).end(body);
  });
  return Object.assign(receiver, await listen(server));
}

export type Receiver = Awaited<ReturnType<typeof startReceiver>>;

/** A reverse proxy that serves its target under a prefix, and tells the target nothing of that. */
export function startProxy(target: string, prefix: string, sockets: "passed" | "rewritten" | "dropped" = "passed") {
  const { hostname, port, host } = new URL(target);
  const server = createServer((incoming, response) => {
    if (!incoming.url?.startsWith(`${prefix}/`)) return response.writeHead(404).end();
    const options = {
      hostname,
      port,
      path: incoming.url.slice(prefix.length),
      method: incoming.method,
      headers: { ...incoming.headers, host },
    };
    const outgoing = request(options, (reply) =>
      reply.pipe(response.writeHead(reply.statusCode ?? 502, reply.headers)),
    );
    incoming.pipe(outgoing.on("error", () => response.destroy()));
  });
  server.on("upgrade", (incoming, socket) => {
    if (!incoming.url?.startsWith(`${prefix}/`)) return socket.destroy();
    if (sockets === "dropped") return socket.destroy();
    if (sockets === "rewritten") incoming.headers.host = host;
    const upstream = connect(Number(port), hostname).on("error", () => socket.destroy());
    const headers = Object.entries(incoming.headers).map(([name, value]) => `${name}: ${value}\r\n`);
    upstream.write(`GET ${incoming.url.slice(prefix.length)} HTTP/1.1\r\n${headers.join("")}\r\n`);
    socket
      .on("error", () => upstream.destroy())
      .pipe(upstream)
      .pipe(socket);
  });
  return listen(server);
}
