import { parseJson, toPlain } from "../lib/json";

/** Where the page was loaded from, with a final slash. Behind a reverse proxy it has a path. */
export const root = new URL(".", location.href).href;

type Params = Record<string, string | number | undefined>;

/** A refusal by the server or, with status 0, no answer from it. */
export class ApiError extends Error {
  constructor(
    message: string,
    readonly status: number,
  ) {
    super(message);
  }
}

export function queryString(params: Params): string {
  const given = Object.entries(params).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
  return given.length ? `?${new URLSearchParams(given)}` : "";
}

export const apiUrl = (path: string, params: Params = {}) => `${root}api/${path}${queryString(params)}`;

async function call(url: string, init?: RequestInit): Promise<Response> {
  const response = await fetch(url, init).catch(() => {
    throw new ApiError("Tillhook does not answer. Is it still running?", 0);
  });
  if (response.ok) return response;
  const failure = await response.json().catch(() => undefined);
  throw new ApiError(failure?.error?.message ?? `The server answered ${response.status}.`, response.status);
}

export const get = async <T>(path: string, params?: Params): Promise<T> => (await call(apiUrl(path, params))).json();

export const getBytes = async (path: string) => new Uint8Array(await (await call(apiUrl(path))).arrayBuffer());

/** Gets a reply that embeds a platform's JSON under the given key, which stays exact. */
export async function getExact<T>(path: string, key: string, params?: Params): Promise<T> {
  const reply = parseJson(await (await call(apiUrl(path, params))).text());
  if (!reply) throw new Error("The server's reply is not JSON that the page can read.");
  return toPlain(reply, key) as T;
}

/** Gets every page of a list, newest first. */
export async function getAll<T>(list: string, params: Params): Promise<T[]> {
  const all: T[] = [];
  let cursor: string | undefined;
  do {
    const page = await get<Record<string, T[] | null> & { next_cursor?: string }>(list, {
      ...params,
      limit: 1000,
      cursor,
    });
    all.push(...(page[list] ?? []));
    cursor = page.next_cursor;
  } while (cursor);
  return all;
}

export async function send<T>(method: string, path: string, body?: object): Promise<T> {
  return (await call(apiUrl(path), { method, body: body instanceof Blob ? body : JSON.stringify(body) })).json();
}

/** A browser does not tell a page why a websocket failed, so this asks the server. It returns nothing if that is down. */
export async function whyNoStream(): Promise<string | undefined> {
  const error = await call(apiUrl("stream"), { headers: { "X-Tillhook-Origin": location.origin } }).catch((e) => e);
  if (!(error instanceof ApiError) || error.status === 0 || error.status >= 500) return undefined;
  // A 400 says only that this request is not a websocket: the server would have taken one.
  if (error.status !== 400) return error.message;
  return "Tillhook answers, but its websocket does not get through. A proxy in between must pass on the Upgrade and Connection headers.";
}
