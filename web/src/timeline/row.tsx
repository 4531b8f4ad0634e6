import type { Row } from "../api/types";
import { tab } from "../detail/tab";
import { brief, day, printable, size, timeOfDay } from "../lib/format";
import { today } from "../state/clock";
import { titleOf } from "../state/platforms";
import { go, selectedId, timelineHref } from "../state/route";
import { Icon } from "../ui/icon";
import { FaultTag, kindNames, Result, SignatureTag, shortTarget } from "./labels";

export const rowHeight = 50;

export function ListRow({ row, current }: { row: Row; current: boolean }) {
  // On the press, since in a flood the row has moved on by the time of the release.
  function choose(event: MouseEvent) {
    if (event.button !== 0 || event.ctrlKey || event.metaKey) return;
    const comparing = event.shiftKey && selectedId.value;
    if (comparing) tab.value = "Diff";
    go(comparing ? timelineHref(selectedId.value, { diff: row.id }) : timelineHref(row.id));
  }
  const target = printable(shortTarget(row));
  return (
    <li style={{ height: `${rowHeight}px` }}>
      <a
        class="row"
        href={timelineHref(row.id)}
        aria-current={current}
        onMouseDown={choose}
        onClick={(event) => event.shiftKey && event.preventDefault()}
      >
        <span class={`kind ${row.kind}`} role="img" aria-label={kindNames[row.kind]} title={kindNames[row.kind]}>
          <Icon name={row.kind} />
        </span>
        <span class="row-line">
          <span class="row-title">
            <b>{printable(row.event ? brief(row.event) : row.method)}</b>{" "}
            {row.event ? <code>{printable(brief(row.resource_id ?? ""))}</code> : target}
          </span>
          {row.pinned && (
            <span class="pinned" role="img" aria-label="Pinned">
              <Icon name="pin" />
            </span>
          )}
          <Result row={row} />
        </span>
        <span class="row-line minor">
          <span class="row-title">{context(row, target)}</span>
          {row.signature !== "ok" && <SignatureTag row={row} />}
          <FaultTag row={row} />
          <time dateTime={row.at}>
            {day(row.at) !== today.value && `${day(row.at)} `}
            {timeOfDay(row.at)}
          </time>
        </span>
      </a>
    </li>
  );
}

function context(row: Row, target: string): string {
  const platform = row.platform && titleOf(row.platform);
  if (row.kind === "delivery") return `${platform} → ${target}`;
  const place = row.kind === "caught" && `bin ${row.bin}`;
  const why = (row.status === 0 || row.status >= 400) && !row.fault && row.hint;
  return printable(
    [platform, place, why || (row.size > 0 && !row.event && size(row.size))].filter(Boolean).join(" · "),
  );
}
