import { useState } from "preact/hooks";
import * as api from "../api/client";
import type { Records as Listed, Platform } from "../api/types";
import { plural, printable } from "../lib/format";
import { useLoad } from "../lib/hooks";
import { type Json, textOf } from "../lib/json";
import { epoch, invalidate } from "../state/link";
import { openDialog } from "../state/overlay";
import { href, route } from "../state/route";
import { Button } from "../ui/button";
import { Icon } from "../ui/icon";
import { Blank, Nav, Section, When } from "../ui/layout";
import { RecordBody, RecordPage } from "./record";
import { LoadDialog } from "./saved";

type Props = { platform: Platform; shop: api.Shop };

const pageSize = 50;

export function Records({ platform, shop }: Props) {
  const usual = platform.events.find(({ name }) => name === platform.sample_event)?.record_kind;
  const kind = route.value.path[2] ?? usual ?? platform.record_kinds[0] ?? "";
  const id = route.value.path[3];
  const kinds = platform.record_kinds.map((name) => ({
    label: name,
    href: href(["platforms", platform.name, "records", name], route.value.params),
    current: name === kind,
  }));
  return (
    <>
      <Nav look="segments" label="Kind of record" items={kinds} />
      {id ? <RecordPage {...{ platform, shop, kind, id }} /> : <RecordList key={kind} {...{ platform, shop, kind }} />}
    </>
  );
}

function RecordList({ platform, shop, kind }: Props & { kind: string }) {
  const [cursors, setCursors] = useState<string[]>([]);
  const loaded = useLoad(() => api.platforms.records(shop, kind, pageSize, cursors.at(-1)), [cursors, epoch.value]);
  const fill = (
    <>
      <Button icon="upload" onClick={() => openDialog(<LoadDialog platform={platform} shop={shop} />)}>
        Load your own
      </Button>
      <Button icon="plus" onClick={() => api.platforms.fill(shop).then(invalidate)}>
        Add sample data
      </Button>
    </>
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
}: Props & { kind: string; record: Listed["records"][number] }) {
  const [open, setOpen] = useState(false);
  return (
    <div class="fold">
      <button type="button" class="fold-head" aria-expanded={open} onClick={() => setOpen(!open)}>
        <Icon name="chevron" />
        <code>{printable(id)}</code>
        <span class="preview">{printable(preview(data, id))}</span>
      </button>
      {open && <RecordBody {...{ platform, shop, kind, id, data }} linked />}
    </div>
  );
}
