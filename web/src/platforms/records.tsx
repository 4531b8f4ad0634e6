import { useState } from "preact/hooks";
import * as api from "../api/client";
import type { Platform, Records as RecordPage } from "../api/types";
import { JsonTree } from "../body/json-tree";
import { plural, printable } from "../lib/format";
import { useLoad } from "../lib/hooks";
import { formatJson, type Json, textOf } from "../lib/json";
import { epoch, invalidate } from "../state/link";
import { copy, openDialog } from "../state/overlay";
import { go, href, recordHref, route } from "../state/route";
import { Button } from "../ui/button";
import { Icon } from "../ui/icon";
import { Blank, Nav, Section, When } from "../ui/layout";
import { FireDialog } from "./fire";

type Props = { platform: Platform; shop: api.Shop };

const pageSize = 50;

export function Records({ platform, shop }: Props) {
  const usual = platform.events.find(({ name }) => name === platform.sample_event)?.record_kind;
  const kind = route.value.path[2] ?? usual ?? platform.record_kinds[0] ?? "";
  const kinds = platform.record_kinds.map((name) => ({
    label: name,
    href: href(["platforms", platform.name, "records", name], route.value.params),
    current: name === kind,
  }));
  return (
    <>
      <Nav look="segments" label="Kind of record" items={kinds} />
      <RecordList key={kind} {...{ platform, shop, kind }} />
    </>
  );
}

function RecordList({ platform, shop, kind }: Props & { kind: string }) {
  const [cursors, setCursors] = useState<string[]>([]);
  const loaded = useLoad(() => api.platforms.records(shop, kind, pageSize, cursors.at(-1)), [cursors, epoch.value]);
  const fill = (
    <Button icon="plus" onClick={() => api.platforms.fill(shop).then(invalidate)}>
      Add sample data
    </Button>
  );
  return (
    <When loaded={loaded}>
      {({ records, total, next_cursor: next }) => (
        <Section title={plural(total, "record")} actions={fill}>
          {!total && <Blank>None yet. Fire an event, or add sample data.</Blank>}
          <div class="folds">
            {records.map((record) => (
              <RecordView key={record.id} {...{ platform, shop, kind, record }} />
            ))}
          </div>
          <div class="actions">
            {cursors.length > 0 && <Button onClick={() => setCursors(cursors.slice(0, -1))}>Newer</Button>}
            {next && <Button onClick={() => setCursors([...cursors, next])}>Older</Button>}
          </div>
        </Section>
      )}
    </When>
  );
}

/** The first few texts of a record, which in most are its name, number or state. */
function preview(data: Json, id: string): string {
  const texts =
    "entries" in data
      ? data.entries.filter(([, value]) => value.type === "string").map(([, value]) => textOf(value))
      : [];
  return texts
    .filter((text) => text && text !== id && !/^(\d{4}-\d\d-|[\da-f]{24,}$|http)/.test(text))
    .slice(0, 5)
    .join(" · ");
}

function RecordView({
  platform,
  shop,
  kind,
  record: { id, data },
}: Props & { kind: string; record: RecordPage["records"][number] }) {
  const [open, setOpen] = useState(false);
  const events = platform.events.filter(({ record_kind }) => record_kind === kind);
  // The first event of a kind is usually the one that creates it, and this record exists.
  const event = (events[1] ?? events[0])?.name;
  return (
    <div class="fold">
      <button type="button" class="fold-head" aria-expanded={open} onClick={() => setOpen(!open)}>
        <Icon name="chevron" />
        <code>{printable(id)}</code>
        <span class="preview">{printable(preview(data, id))}</span>
      </button>
      {open && (
        <div class="outcome">
          <div class="actions">
            {event && (
              <Button icon="bolt" onClick={() => openDialog(<FireDialog shop={shop} event={event} record={id} />)}>
                Fire an event about it
              </Button>
            )}
            <Button icon="search" onClick={() => go(recordHref(platform.name, id))}>
              Find in the timeline
            </Button>
            <Button icon="copy" onClick={() => copy(formatJson(data), "the record")}>
              Copy
            </Button>
          </div>
          <JsonTree root={data} />
        </div>
      )}
    </div>
  );
}
