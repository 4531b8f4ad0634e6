import { batch, signal } from "@preact/signals";
import { requests } from "../api/client";
import type { Filter, Message, Row } from "../api/types";

const pageSize = 100;
const largestPage = 1000;
/** The most rows kept from the stream. Older ones are loaded again when scrolled to. */
const capacity = 2000;

/** Whether a row still waits for a reply or a retry. */
export const isUnsettled = (row: Row) => (row.state ? row.state === "pending" : row.status === 0 && !row.hint);

/** The rows that match one filter: an unbroken run of them, newest first. */
export class Feed {
  readonly rows = signal<Row[]>([]);
  readonly total = signal(0);
  readonly loaded = signal(false);
  /** Counts the rows newer than `rows`, which are held back so as not to move what is being read. */
  readonly newer = signal(0);
  /** Counts the rows that the stream passed over. */
  readonly skipped = signal(0);

  /** The list sets this: how many rows it can take at the top, and how far down it shows. */
  viewport = { room: () => Number.POSITIVE_INFINITY, depth: () => 0 };

  private held: Row[] = [];
  private hasOlder = false;
  private newestId = 0;
  private work: Promise<unknown> = Promise.resolve();

  constructor(readonly filter: Filter) {}

  get isFiltered() {
    return this.filter.kind !== "all" || this.filter.q !== "";
  }

  /** Loads from the newest row, and returns its id. */
  restart = () =>
    this.inTurn(async () => {
      await this.load();
      return this.newestId;
    });

  /** Loads the rows in view again. Where there is no room for newer ones, the stream brings those. */
  reload = () =>
    this.inTurn(() => {
      const holding = this.newer.value > 0 || this.viewport.room() <= 0;
      return this.load(holding ? this.rows.value[0]?.id : undefined);
    });

  loadOlder = (below: number) =>
    this.inTurn(async () => {
      if (!this.hasOlder || this.rows.value.at(-1)?.id !== below) return;
      const page = await requests.list(this.filter, 2 * pageSize, below);
      this.hasOlder = Boolean(page.next_cursor);
      this.rows.value = [...this.rows.value, ...page.requests];
    });

  /** Shows the rows that were held back. */
  release = () =>
    this.inTurn(async () => {
      if (this.held.length < this.newer.value) await this.load();
      else if (this.held.length) this.showHeld();
    });

  /** Corrects the total, since the stream does not tell of rows that were pruned. */
  async recount() {
    const page = await requests.list(this.filter, 1);
    if (page.requests[0]?.id === this.newestId) this.total.value = page.total;
  }

  apply = (message: Message) =>
    this.inTurn(() =>
      batch(() => {
        if (message.type === "added") this.add(message.rows ?? []);
        if (message.type === "updated") this.update(message.rows ?? []);
        if (message.type === "skipped" && message.last_id > this.newestId) this.skip(message.count ?? 0);
      }),
    );

  // Loads and messages take turns, so that a slow load never overwrites a later message.
  private inTurn<T>(task: () => T | Promise<T>): Promise<T> {
    const result = this.work.then(task);
    this.work = result.catch(() => {});
    return result;
  }

  private async load(fromId?: number) {
    const wanted = this.viewport.depth() + pageSize;
    let page = await requests.list(this.filter, Math.min(wanted, largestPage), fromId && fromId + 1);
    const rows = page.requests;
    while (page.next_cursor && rows.length < wanted) {
      page = await requests.list(this.filter, largestPage, Number(page.next_cursor));
      rows.push(...page.requests);
    }
    if (fromId && !rows.length) return void (await this.load());
    this.hasOlder = Boolean(page.next_cursor);
    this.held = []; // some may be gone, so releasing has to load them
    batch(() => {
      if (!fromId) {
        this.newestId = rows[0]?.id ?? 0;
        this.newer.value = 0;
      }
      this.rows.value = rows;
      this.total.value = page.total;
      this.loaded.value = true;
    });
  }

  private add(oldestFirst: Row[]) {
    const fresh = oldestFirst.filter((row) => row.id > this.newestId).reverse();
    if (!fresh[0]) return;
    this.newestId = fresh[0].id;
    this.held = [...fresh, ...this.held].slice(0, capacity);
    this.total.value += fresh.length;
    this.newer.value += fresh.length;
    if (this.newer.value <= this.viewport.room()) this.showHeld();
  }

  private skip(count: number) {
    this.held = [];
    this.total.value += count;
    this.newer.value += count;
    this.skipped.value += count;
  }

  private showHeld() {
    const unbroken = this.held.length === this.newer.value;
    const rows = unbroken ? [...this.held, ...this.rows.value] : this.held;
    this.hasOlder ||= !unbroken || rows.length > capacity;
    this.held = [];
    batch(() => {
      this.rows.value = rows.slice(0, capacity);
      this.newer.value = 0;
    });
  }

  private update(changed: Row[]) {
    const byId = new Map(changed.map((row) => [row.id, row]));
    const replace = (row: Row) => {
      const latest = byId.get(row.id) ?? row;
      byId.delete(row.id);
      return latest;
    };
    this.held = this.held.map(replace);
    const rows = this.rows.value.map(replace);
    // The rest match the filter only since they changed, or lie outside what is loaded.
    const floor = this.hasOlder ? (rows.at(-1)?.id ?? 0) : 0;
    const ceiling = this.newer.value ? (rows[0]?.id ?? 0) : Number.POSITIVE_INFINITY;
    const joined = [...byId.values()].filter((row) => row.id > floor && row.id < ceiling);
    this.rows.value = [...rows, ...joined].sort((a, b) => b.id - a.id);
    this.total.value += joined.length;
  }
}
