import { apiUrl, get, getAll, getBytes, getExact, queryString, root, send } from "./http";
import type * as T from "./types";

type Count = { count: number };
type Noted = { note?: string };
/** One account of one platform. */
export type Shop = { platform: string; account: string };

const segment = encodeURIComponent;
const recordPath = (shop: Shop, kind: string, id: string) => `records/${shop.platform}/${segment(kind)}/${segment(id)}`;

export const requests = {
  list: (filter: T.Filter, limit: number, cursor?: number) => get<T.Rows>("requests", { ...filter, limit, cursor }),
  get: (id: number) => get<T.Request>(`requests/${id}`),
  view: (id: number) => get<T.View>(`requests/${id}/view`),
  bytes: (id: number, part: "body" | "raw") => getBytes(`requests/${id}/${part}`),
  downloadUrl: (id: number, part: "body" | "raw") => apiUrl(`requests/${id}/${part}`),
  snippets: (id: number) => get<{ curl: string; go: string }>(`requests/${id}/snippets`, { base: root }),
  replay: (id: number, replay: T.Replay) => send<T.Outcome>("POST", `requests/${id}/replay`, replay),
  pin: (id: number, pinned: boolean) => send("PATCH", `requests/${id}`, { pinned }),
  remove: (id: number) => send("DELETE", `requests/${id}`),
  clear: (filter: T.Filter) => send<Count>("DELETE", `requests${queryString(filter)}`),
  harUrl: (filter: T.Filter) => apiUrl("har", filter),
  importHar: (file: Blob) => send<T.Imported>("POST", "har", file),
};

export const deliveries = {
  get: (id: number) => getExact<T.Delivery>(`deliveries/${id}`, "log"),
  resend: (id: number) => send("POST", `deliveries/${id}/resend`),
};

export const clock = {
  get: () => get<T.Clock>("clock"),
  advance: (step: { by: string } | { to: string }) => send<T.Clock>("POST", "clock/advance", step),
};

export const platforms = {
  list: async () => (await get<{ platforms: T.Platform[] }>("platforms")).platforms,
  accounts: async (platform: string) => (await getAll<T.Account>("accounts", { platform })).reverse(),
  fill: (shop: Shop) => send("POST", `accounts/${shop.platform}/${segment(shop.account)}/fill`),
  records: (shop: Shop, kind: string, limit: number, cursor?: string) =>
    getExact<T.Records>(`records/${shop.platform}/${segment(kind)}`, "data", { account: shop.account, limit, cursor }),
  record: (shop: Shop, kind: string, id: string) =>
    getExact<T.Records["records"][number]>(recordPath(shop, kind, id), "data", { account: shop.account }),
  fitting: async (shop: Shop, kind: string, id: string) =>
    (await get<{ events: string[] }>(`${recordPath(shop, kind, id)}/events`, { account: shop.account })).events,
  paths: async (shop: Shop, kind: string, id?: string) =>
    (await get<{ paths: string[] }>(`paths/${shop.platform}/${segment(kind)}`, { account: shop.account, id })).paths,
  load: (shop: Shop, record: string, kind?: string) =>
    send<T.Loaded>("POST", `records/${shop.platform}`, { account: shop.account || undefined, kind, record }),
  scenarios: async (platform: string) => (await get<{ scenarios: T.Scenario[] }>("scenarios", { platform })).scenarios,
  /** `add` is the text of a JSON object, which keeps its numbers' digits. */
  fire: (trigger: object, add = "{}") =>
    send<T.Fired>("POST", "events", new Blob([JSON.stringify(trigger).slice(0, -1), `,"add":${add}}`])),
  play: (run: object) => send<T.Fired>("POST", "scenarios/run", run),
  check: (check: object) => send<T.Report>("POST", "checks", check),
  checking: async () => (await get<{ checks: { doing: string }[] }>("checks")).checks,
};

export const subscriptions = {
  list: (shop: Shop) => getAll<T.Subscription>("subscriptions", shop),
  add: (subscription: object) => send<Noted>("POST", "subscriptions", subscription),
  edit: (id: number, edit: { url: string; events: string[] }) => send<Noted>("PATCH", `subscriptions/${id}`, edit),
  remove: (id: number) => send("DELETE", `subscriptions/${id}`),
};

export const bins = {
  url: (name: string) => `${root}catch/${segment(name)}`,
  list: async () => (await get<{ bins: T.Bin[] }>("bins")).bins,
  set: ({ name, ...settings }: T.Bin) => send("PUT", `bins/${segment(name)}`, settings),
  reset: (name: string) => send("DELETE", `bins/${segment(name)}`),
};

export const faults = {
  list: () => get<{ faults: T.Fault[] | null; types: T.FaultType[] }>("faults"),
  add: (fault: Omit<T.Fault, "id">) => send("POST", "faults", fault),
  remove: (id: number) => send("DELETE", `faults/${id}`),
  clear: () => send("DELETE", "faults"),
};

export const stubs = {
  list: async () => (await get<{ stubs: T.Stub[] }>("stubs")).stubs,
  add: (stub: Omit<T.Stub, "id">) => send("POST", "stubs", stub),
  remove: (id: number) => send("DELETE", `stubs/${id}`),
};
