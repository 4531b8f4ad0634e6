import { useRef } from "preact/hooks";
import { requests } from "../api/client";
import { count, plural } from "../lib/format";
import type { Feed } from "../state/feed";
import { attempt, toast } from "../state/overlay";
import { select, selectedId } from "../state/route";
import { Button, DownloadLink } from "../ui/button";
import { confirmFirst } from "../ui/dialog";

export function Footer({ feed }: { feed: Feed }) {
  const picker = useRef<HTMLInputElement>(null);
  const total = feed.total.value;

  async function importHar(input: HTMLInputElement) {
    const file = input.files?.[0];
    input.value = "";
    if (file) toast(`Imported ${plural((await requests.importHar(file)).count, "request")}`);
  }
  function clear() {
    const title = feed.isFiltered ? "Clear the rows that match?" : "Clear the timeline?";
    confirmFirst(
      { title, text: "Pinned rows and pending deliveries stay. The rest is deleted for good.", verb: "Clear" },
      async () => {
        const cleared = await requests.clear(feed.filter);
        select();
        toast(`Cleared ${plural(cleared.count, "row")}`);
      },
    );
  }

  return (
    <div class="rail-foot">
      <span class="total">
        {feed.loaded.value && (feed.isFiltered ? plural(total, "match", "matches") : plural(total, "row"))}
        {feed.skipped.value > 0 && (
          <span title="This tab fell behind and jumped to the newest rows. The others load as you scroll.">
            {` · ${count(feed.skipped.value)} skipped`}
          </span>
        )}
      </span>
      <Button
        look="quiet"
        shortcut="f"
        pressed={!selectedId.value}
        onClick={() => select(selectedId.value ? undefined : feed.rows.value[0]?.id)}
      >
        Follow
      </Button>
      <DownloadLink href={requests.harUrl(feed.filter)} label="Export as HAR" />
      <Button icon="upload" label="Import a HAR file" onClick={() => picker.current?.click()} />
      <input
        ref={picker}
        type="file"
        accept=".har,.json"
        hidden
        onChange={({ currentTarget }) => attempt(() => importHar(currentTarget))}
      />
      <Button icon="trash" label="Clear" onClick={clear} />
    </div>
  );
}
