// Keeps the feed in step with the server: loads it, follows the stream, and starts again after a break.
import { signal } from "@preact/signals";
import { ApiError, apiUrl, whyNoStream } from "../api/http";
import type { Filter, Message } from "../api/types";
import { messageOf } from "../lib/format";
import { setClock } from "./clock";
import { Feed, isUnsettled } from "./feed";

export const link = signal<"connecting" | "live" | "paused" | "down">("connecting");
export const feed = signal(new Feed({ kind: "all", q: "" }));
/** Why the server refuses the search, or the page. */
export const refusal = signal<{ of: "search" | "page"; message: string } | undefined>(undefined);
/** Changes when anything loaded earlier may be wrong: after a break, a deletion or an edit. */
export const epoch = signal(0);
/** Changes at most once a second while anything happens on the server. */
export const pulse = signal(0);

export function invalidate() {
  epoch.value++;
}

// The server speaks at least every 10 s. A link that died in the laptop's sleep never reports closing.
const longestSilence = 25_000;
const longestPause = 3000;

/** Watches the rows that match a filter, until the function that it returns is called. */
export function watchTimeline(filter: Filter): () => void {
  const rows = new Feed(filter);
  let socket: WebSocket | undefined;
  let retry: number | undefined;
  let stopped = false;
  let failures = 0;
  let refusedStreams = 0; // in a row, although the rows loaded
  let heardAt = 0;
  let stirred = false;

  async function connect() {
    try {
      const after = await rows.restart();
      if (stopped) return;
      feed.value = rows;
      if (refusedStreams < 2) refusal.value = undefined;
      heardAt = Date.now();
      socket = new WebSocket(apiUrl("stream", { ...filter, after: String(after) }).replace(/^http/, "ws"));
      socket.onmessage = (event) => receive(JSON.parse(event.data));
      socket.onopen = opened;
      socket.onclose = refused;
    } catch (error) {
      if (stopped) return;
      const status = error instanceof ApiError ? error.status : 0;
      const of = status === 400 ? "search" : "page";
      if (status >= 400 && status < 500) refusal.value = { of, message: messageOf(error) };
      if (of === "page") reconnect();
      else link.value = "paused";
    }
  }

  function opened() {
    refusedStreams = 0;
    refusal.value = undefined;
    if (socket) socket.onclose = reconnect;
  }

  async function refused() {
    reconnect();
    // One failure may be the server stopping.
    if (++refusedStreams < 2) return;
    const message = await whyNoStream();
    if (message && !stopped && refusedStreams > 0) refusal.value = { of: "page", message };
  }

  function disconnect() {
    clearTimeout(retry);
    if (!socket) return;
    socket.onopen = socket.onmessage = socket.onclose = null;
    socket.close();
    socket = undefined;
  }

  function reconnect() {
    if (stopped) return;
    disconnect();
    link.value = "down";
    retry = setTimeout(connect, Math.min(250 * 2 ** failures++, longestPause));
  }

  function receive(message: Message) {
    heardAt = Date.now();
    stirred = true;
    setClock(message.now, message.standing);
    rows.apply(message);
    if (message.type === "hello") {
      if (link.value === "down" || link.value === "paused") invalidate();
      link.value = "live";
      failures = 0;
      // A reply that came between the load and the stream's start is in neither.
      if (rows.rows.value.some(isUnsettled)) rows.reload().catch(reconnect);
    } else if (message.type === "refresh") {
      invalidate();
      rows.reload().catch(reconnect);
    }
  }

  let checking: Promise<unknown> | undefined;
  function everySecond() {
    if (socket && Date.now() - heardAt > longestSilence) reconnect();
    if (!stirred || checking) return;
    stirred = false;
    pulse.value++;
    checking = correct()
      ?.catch(reconnect)
      .finally(() => {
        checking = undefined;
      });
  }

  // The stream is silent about rows that were pruned, and about rows that have stopped matching.
  function correct() {
    if (!filter.q) return rows.recount();
    return /\b(state|status|attempts):/i.test(filter.q) && rows.rows.value.some(isUnsettled)
      ? rows.reload()
      : undefined;
  }

  const ticker = setInterval(everySecond, 1000);
  connect();
  return () => {
    stopped = true;
    clearInterval(ticker);
    disconnect();
  };
}
