// Node follows no proxy variable by default, so "tillhook env" has it load this file first. It points
// TLS connections for the platforms' hosts at Tillhook, whose port speaks TLS and routes by host name.
const tls = require("node:tls");
const fs = require("node:fs");

/** @type {{ hosts: string[], server: { host: string, port: number } }} */
const { hosts, server } = JSON.parse(fs.readFileSync(`${__dirname}/tillhook.json`, "utf8"));

const connect = tls.connect;

/**
 * @param {tls.ConnectionOptions} options or, in a form that HTTP clients do not use, a port or a path
 * @param {...unknown} rest
 */
function redirect(options, ...rest) {
  const host = String(options.host).toLowerCase();
  const direct = options.socket || !hosts.includes(host);
  return Reflect.apply(connect, tls, [direct ? options : { ...options, ...server, servername: host }, ...rest]);
}

Object.assign(tls, { connect: redirect });
require("node:module").syncBuiltinESMExports();
