// Node follows no proxy variable by default, so "tillhook env" has it load this file first. It points
// TLS connections for the platforms' hosts at Tillhook, whose port speaks TLS and routes by host name.
const tls = require("node:tls");
const { hosts, server } = require("./tillhook.json");

const connect = tls.connect;
tls.connect = (options, ...rest) => {
  const host = String(options?.host).toLowerCase();
  if (options?.socket || !hosts.includes(host)) return connect(options, ...rest);
  return connect({ ...options, ...server, servername: host }, ...rest);
};
require("node:module").syncBuiltinESMExports();
