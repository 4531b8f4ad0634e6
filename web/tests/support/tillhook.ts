import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { request } from "node:http";
import { binary } from "./binary";

type Sent = { method?: string; headers?: string[]; body?: string | Buffer };

/** The real binary, on a loopback port that stays the same when it is started again. */
export class Tillhook {
  url = "";
  private process?: ChildProcess;

  constructor(private readonly port: number) {}

  async start(flags = ["--memory"]) {
    const address = `127.0.0.1:${this.port}`;
    const child = spawn(binary, ["--addr", address, "--targets", "loopback", "--seed", "1", "--quiet", ...flags], {
      stdio: ["ignore", "pipe", "inherit"],
    });
    this.process = child;
    this.url = await new Promise((resolve, reject) => {
      let banner = "";
      child.stdout.on("data", (chunk) => {
        banner += chunk;
        const url = banner.match(/http:\/\/127\.0\.0\.1:\d+(?=\D)/)?.[0];
        if (url) resolve(url);
      });
      child.on("exit", (code) => reject(new Error(`tillhook ended with ${code}: ${banner}`)));
    });
  }

  async stop() {
    if (this.process?.kill("SIGKILL")) await once(this.process, "exit");
  }

  async restart(flags?: string[]) {
    await this.stop();
    await this.start(flags);
  }

  async api(method: string, path: string, body?: object) {
    const response = await fetch(`${this.url}/api/${path}`, { method, body: JSON.stringify(body) });
    if (!response.ok) throw new Error(`${method} ${path}: ${await response.text()}`);
    return response.json();
  }

  /** Sends a request with its headers, given as name, value, name, value, exactly so. */
  async send(path: string, { method = "POST", headers = [], body = "" }: Sent = {}) {
    const { hostname, port, host } = new URL(this.url);
    const head = ["Host", host, ...headers, "Content-Length", String(Buffer.byteLength(body))];
    const [response] = await once(
      request({ hostname, port, path, method, headers: head, agent: false }).end(body),
      "response",
    );
    return { status: response.statusCode, body: Buffer.concat(await response.toArray()).toString() };
  }

  sendJson = (path: string, body: string) => this.send(path, { headers: ["Content-Type", "application/json"], body });

  /** Fires an event at one URL, and returns the delivery once it has been tried. */
  async deliver(platform: string, event: string, to: string, more = {}) {
    const fired = await this.api("POST", "events", { platform, event, to, ...more });
    return this.api("GET", `deliveries/${fired.delivery_ids[0]}?wait=20s`);
  }

  /** Stores many small requests at once. */
  async fill(bin: string, count: number) {
    const entries = Array.from({ length: count }, (_, i) => ({
      request: {
        method: "POST",
        url: `${this.url}/catch/${bin}/${i + 1}`,
        headers: [],
        postData: { mimeType: "application/json", text: `{"n":${i + 1}}` },
      },
      response: { status: 200 },
    }));
    await this.api("POST", `har?bin=${bin}`, { log: { version: "1.2", entries } });
  }
}
