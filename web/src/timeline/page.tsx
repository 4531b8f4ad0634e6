import { useLayoutEffect } from "preact/hooks";
import { Detail } from "../detail/detail";
import { useKeys, useThrottled } from "../lib/hooks";
import { feed, refusal } from "../state/link";
import { attempt } from "../state/overlay";
import { select, selectedId } from "../state/route";
import { Footer } from "./footer";
import { List } from "./list";
import { Toolbar } from "./toolbar";
import { Welcome } from "./welcome";

export function TimelinePage() {
  const current = feed.value;
  const rows = current.rows.value;
  // In a flood the newest row changes faster than anyone can read.
  const followed = useThrottled(rows[0]?.id, 300);
  const shownId = selectedId.value ?? (rows.some((row) => row.id === followed) ? followed : rows[0]?.id);
  const untouched = current.loaded.value && !current.isFiltered;

  useLayoutEffect(() => {
    if (!selectedId.value) attempt(current.release);
  }, [selectedId.value, current]);

  async function step(direction: "older" | "newer") {
    const from = selectedId.value ?? rows[0]?.id ?? 0;
    if (direction === "newer" && from === rows[0]?.id) await current.release();
    const all = current.rows.value;
    const next = direction === "older" ? all.find((row) => row.id < from) : all.findLast((row) => row.id > from);
    if (next) select(next.id);
  }
  useKeys({
    j: () => step("older"),
    k: () => attempt(() => step("newer")),
    f: () => select(),
  });

  return (
    <main class="timeline">
      <h1 class="unseen">Timeline</h1>
      <section class={refusal.value ? "rail stale" : "rail"} aria-label="Requests">
        <Toolbar />
        <List feed={current} shownId={selectedId.value ?? rows[0]?.id} />
        <Footer feed={current} />
      </section>
      {shownId ? <Detail id={shownId} /> : <div class="detail">{untouched && !rows.length && <Welcome />}</div>}
    </main>
  );
}
