// Node follows no proxy variable by default, so "tillhook env" has it load this file first. It points
// connections for the platforms' hosts at Tillhook, whose port speaks TLS and routes by host name.
// If the server has --no-tunnel, it refuses other hosts, as the proxy does for other runtimes.
const fs = require("node:fs");
const net = require("node:net");
const tls = require("node:tls");

/** @type {{ hosts: string[], server: { host: string, port: number }, noTunnel: boolean }} */
const { hosts, server, noTunnel } = JSON.parse(fs.readFileSync(`${__dirname}/tillhook.json`, "utf8"));

const connectTLS = tls.connect;
const connectSocket = net.Socket.prototype.connect;

/**
 * @param {tls.ConnectionOptions} options or, in a form that HTTP clients do not use, a port or a path
 * @param {...unknown} rest
 */
function redirectTLS(options, ...rest) {
  const host = String(options.host).toLowerCase();
  const direct = options.socket || !hosts.includes(host);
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
  const change = options.path ? undefined : changeFor(String(options.host || "localhost").toLowerCase(), options.port);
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
 * @returns {{ host?: unknown, port?: unknown, path?: unknown }}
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

/**
 * Returns the options to override, or nothing for a connection that goes where it was meant to.
 * @param {string} host
 * @param {unknown} port
 */
function changeFor(host, port) {
  if (hosts.includes(host)) {
    return server;
  }
  if (!noTunnel || host === server.host || isLocal(host) || isInNoProxy(host, port)) {
    return undefined;
  }
  const message = `Tillhook: ${host} is no platform's host, and --no-tunnel refuses all others; to allow it, list it in NO_PROXY`;
  const error = Object.assign(new Error(message), { code: "ERR_TILLHOOK_NO_TUNNEL" });
  // Every client handles a look-up that fails. The host is replaced because Node would dial an IP address without one.
  /** @type {net.LookupFunction} */
  const lookup = (_host, _options, done) => setImmediate(() => done(error, []));
  return { host: "refused.invalid", lookup };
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
