// Routes live in the hash, so that they work under any path that a reverse proxy chooses.
import { computed, effect, signal } from "@preact/signals";
import { queryString } from "../api/http";
import type { Filter } from "../api/types";

function read() {
  const address = new URL(`http://route/${location.hash.replace(/^#[/\\]*/, "")}`);
  const [page, ...path] = address.pathname.slice(1).split("/").map(unescapeSegment);
  return { page: page || "requests", path, params: Object.fromEntries(address.searchParams) };
}

function unescapeSegment(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}

export const route = signal(read());
addEventListener("hashchange", () => {
  route.value = read();
});

export function href(path: (string | number)[], params: Record<string, string | number | undefined> = {}): string {
  return `#/${path.map(encodeURIComponent).join("/")}${queryString(params)}`;
}

export function go(to: string, { replace = false } = {}) {
  if (replace) location.replace(to);
  else location.assign(to);
  route.value = read(); // hashchange comes later, and the next key press may come first
}

/** What the timeline shows. It outlasts a visit to another page. */
export const filter = signal<Filter>({ kind: "all", q: "" });
effect(() => {
  const { page, params } = route.value;
  const { kind = "all", q = "" } = params;
  if (page === "requests" && (kind !== filter.peek().kind || q !== filter.peek().q)) filter.value = { kind, q };
});

/** The row that the user chose. Without one, the timeline follows the newest. */
export const selectedId = computed(() => (route.value.page === "requests" && Number(route.value.path[0])) || undefined);

/** Links to the timeline, under the present filter but for the changes. */
export function timelineHref(id?: number, changes: Partial<Filter> & { diff?: number } = {}): string {
  const { kind, ...params } = { ...filter.value, ...changes };
  return href(id ? ["requests", id] : ["requests"], { kind: kind === "all" ? "" : kind, ...params });
}

export const searchHref = (q: string, id?: number) => timelineHref(id, { kind: "all", q });
/** Links to all that mentions a record: its webhooks, and the calls that fetch it. */
export const recordHref = (platform: string, record: string, id?: number) =>
  searchHref(`platform:${platform} "${record}"`, id);
export const select = (id?: number) => go(timelineHref(id), { replace: true });
