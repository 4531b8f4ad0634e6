// Node follows no proxy variable by default, so "tillhook env" has it load this file first. It points
// connections for the platforms' hosts and the caught ones at Tillhook, whose port speaks TLS and routes by host name.
// It reports other hosts to the server and, with --no-tunnel, refuses them, as the proxy does for other runtimes.
const dns = require("node:dns");
const fs = require("node:fs");
const net = require("node:net");
const tls = require("node:tls");

/** @type {{ hosts: string[], server: { host: string, port: number }, noTunnel: boolean, token: string }} */
const { hosts, server, noTunnel, token } = JSON.parse(fs.readFileSync(`${__dirname}/tillhook.json`, "utf8"));

// The "node" of this folder takes itself off the PATH, and this process's children need it too.
const shims = `${__dirname}/bin`;
if (process.env.PATH && fs.existsSync(shims) && !process.env.PATH.split(":").includes(shims)) {
  process.env.PATH = `${shims}:${process.env.PATH}`;
}

/** @typedef {{ host?: unknown, port?: unknown, path?: unknown, lookup?: net.LookupFunction }} Options */

// The open connections. The Node package closes those that a client has kept, when a test's own server takes over.
const socketsKey = Symbol.for("tillhook.sockets");
const sockets = Reflect.get(net, socketsKey) ?? new Map();
Reflect.set(net, socketsKey, sockets);

const connectTLS = tls.connect;
const connectSocket = net.Socket.prototype.connect;

/**
 * @param {tls.ConnectionOptions} options or, in a form that HTTP clients do not use, a port or a path
 * @param {...unknown} rest
 */
function redirectTLS(options, ...rest) {
  const host = hostOf(options);
  const direct = options.socket || !isServed(host);
  return Reflect.apply(connectTLS, tls, [direct ? options : { ...options, ...server, servername: host }, ...rest]);
}

/**
 * Every TCP connection starts here, with or without TLS.
 * @this {net.Socket}
 * @param {...unknown} args
 */
function routeSocket(...args) {
  const given = args.flat(); // net.connect passes its arguments as one array
  const options = optionsOf(given[0], given[1]);
  sockets.set(this, { host: options.host, port: options.port });
  this.once("close", () => sockets.delete(this));
  const change = options.path ? undefined : changeFor(options);
  if (!change) {
    return Reflect.apply(connectSocket, this, args);
  }
  const onConnect = given.find((arg) => typeof arg === "function");
  return Reflect.apply(connectSocket, this, [{ ...options, ...change }, onConnect]);
}

/**
 * Reads the forms connect(options), connect(path) and connect(port, host).
 * @param {unknown} first
 * @param {unknown} second
 * @returns {Options}
 */
function optionsOf(first, second) {
  if (typeof first === "object" && first !== null) {
    return first;
  }
  if (typeof first === "string" && Number.isNaN(Number(first))) {
    return { path: first };
  }
  return { port: first, host: typeof second === "string" ? second : undefined };
}

/** @param {Options} options */
function hostOf(options) {
  const host = String(options.host || "localhost");
  return host.toLowerCase().replace(/\.$/, "");
}

/** @param {string} host */
function isServed(host) {
  return hosts.some((pattern) => (pattern.startsWith("*.") ? host.endsWith(pattern.slice(1)) : host === pattern));
}

/**
 * Returns the options to override, or nothing for a local connection.
 * @param {Options} options
 */
function changeFor(options) {
  const host = hostOf(options);
  if (isServed(host)) {
    return server;
  }
  if (host === server.host || isLocal(host)) {
    return undefined;
  }
  // The look-up waits for the report, since an app often ends as soon as its connection fails.
  const reported = report(host);
  if (!noTunnel || isInNoProxy(host, options.port)) {
    /** @type {net.LookupFunction} */
    const lookup = (...args) => reported.then(() => Reflect.apply(options.lookup ?? dns.lookup, undefined, args));
    return { lookup };
  }
  const message = `Tillhook: ${host} is no platform's host, and --no-tunnel refuses all others; to allow it, list it in NO_PROXY`;
  const error = Object.assign(new Error(message), { code: "ERR_TILLHOOK_NO_TUNNEL" });
  // Every client handles a look-up that fails. The host is replaced because Node would dial an IP address without one.
  /** @type {net.LookupFunction} */
  const lookup = (_host, _options, done) => reported.then(() => setImmediate(done, error, []));
  return { host: "refused.invalid", lookup };
}

/** @type {Map<string, Promise<unknown>>} */
const reports = new Map();

/**
 * Tells the server of an outside host, once, and never rejects. It uses a bare socket because tests often replace http.
 * @param {string} host
 */
function report(host) {
  const earlier = reports.get(host);
  if (earlier) {
    return earlier;
  }
  const body = JSON.stringify({ host });
  const head = [
    "POST /api/catch/outside HTTP/1.0",
    "Host: localhost",
    `Authorization: Bearer ${token}`,
    `Content-Length: ${Buffer.byteLength(body)}`,
  ];
  const socket = new net.Socket();
  const reported = new Promise((resolve) => socket.on("close", resolve));
  reports.set(host, reported);
  socket.on("error", () => {}); // the app goes on without a server
  socket.setTimeout(2000, () => socket.destroy());
  Reflect.apply(connectSocket, socket, [server]);
  socket.resume().write(`${head.join("\r\n")}\r\n\r\n${body}`);
  return reported;
}

// A server that listens on every address reports 0.0.0.0 or ::, and tests connect to what it reports.
const localAddresses = new net.BlockList();
localAddresses.addSubnet("127.0.0.0", 8);
localAddresses.addAddress("0.0.0.0");
localAddresses.addAddress("::1", "ipv6");
localAddresses.addAddress("::", "ipv6");

/** @param {string} host */
function isLocal(host) {
  if (net.isIP(host)) {
    return localAddresses.check(host, net.isIPv6(host) ? "ipv6" : "ipv4");
  }
  return host === "localhost" || host.endsWith(".localhost");
}

/**
 * An entry covers a host and its subdomains, on one port or on all.
 * @param {string} host
 * @param {unknown} port
 */
function isInNoProxy(host, port) {
  const entries = `${process.env.NO_PROXY ?? ""},${process.env.no_proxy ?? ""}`.toLowerCase().split(",");
  const domains = entries.map((entry) => entry.trim().replace(/^\*?\./, "")).filter(Boolean);
  return domains.some((domain) => `.${host}`.endsWith(`.${domain}`) || `.${host}:${port}`.endsWith(`.${domain}`));
}

Object.assign(tls, { connect: redirectTLS });
Object.assign(net.Socket.prototype, { connect: routeSocket });
require("node:module").syncBuiltinESMExports();
