import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { plural } from "../lib/format";
import { useSize } from "../lib/hooks";
import type { Feed } from "../state/feed";
import { attempt } from "../state/overlay";
import { select, selectedId } from "../state/route";
import { Button } from "../ui/button";
import { Blank } from "../ui/layout";
import { ListRow, rowHeight } from "./row";

const overscan = 6;
const loadAhead = 40;

/** Draws only the rows in view, and loads older ones as they come near. */
export function List({ feed, shownId }: { feed: Feed; shownId?: number }) {
  const scroller = useRef<HTMLDivElement>(null);
  const [top, setTop] = useState(0);
  const { height } = useSize(scroller);
  const rows = feed.rows.value;
  const selected = selectedId.value;
  const first = Math.max(Math.floor(top / rowHeight) - overscan, 0);
  const end = Math.ceil((top + height) / rowHeight) + overscan;

  useLayoutEffect(() => {
    const idle = feed.viewport;
    feed.viewport = {
      depth: () => end,
      // New rows may push the others down only while that takes nothing from the reader.
      room() {
        if (top > 0) return 0;
        const index = feed.rows.value.findIndex((row) => row.id === selectedId.value);
        return index < 0 ? idle.room() : Math.floor(height / rowHeight) - 1 - index;
      },
    };
    return () => {
      feed.viewport = idle;
    };
  }, [feed, top, end, height]);

  useLayoutEffect(() => {
    const element = scroller.current;
    const y = feed.rows.value.findIndex((row) => row.id === selected) * rowHeight;
    if (!element) return;
    if (!selected) element.scrollTop = 0;
    else if (y >= 0) element.scrollTop = Math.min(Math.max(element.scrollTop, y + rowHeight - element.clientHeight), y);
  }, [feed, selected]);

  const oldestId = rows.at(-1)?.id;
  const nearEnd = end + loadAhead > rows.length;
  useEffect(() => {
    if (nearEnd && oldestId) attempt(() => feed.loadOlder(oldestId));
  }, [feed, nearEnd, oldestId]);

  function onScroll() {
    const y = scroller.current?.scrollTop ?? 0;
    setTop(y);
    if (y === 0 && !selected) attempt(feed.release);
  }
  function showNewer() {
    scroller.current?.scrollTo(0, 0);
    select();
    return feed.release();
  }

  return (
    <div class="list">
      {feed.newer.value > 0 && (
        <div class="newer">
          <Button look="primary" icon="up" onClick={showNewer}>
            {plural(feed.newer.value, "newer row")}
          </Button>
        </div>
      )}
      <div class="scroller" ref={scroller} onScroll={onScroll}>
        {feed.loaded.value && !rows.length && (
          <Blank>{feed.isFiltered ? "Nothing matches yet." : "Nothing has arrived yet."}</Blank>
        )}
        <ol style={{ height: `${rows.length * rowHeight}px`, paddingTop: `${first * rowHeight}px` }}>
          {rows.slice(first, end).map((row) => (
            <ListRow key={row.id} row={row} current={row.id === shownId} />
          ))}
        </ol>
      </div>
    </div>
  );
}
