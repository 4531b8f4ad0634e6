import { useRef } from "preact/hooks";
import { requests } from "../api/client";
import { count, plural, printable, sentence } from "../lib/format";
import type { Feed } from "../state/feed";
import { attempt, openDialog, toast } from "../state/overlay";
import { select, selectedId } from "../state/route";
import { Button, DownloadLink } from "../ui/button";
import { confirmFirst, Dialog } from "../ui/dialog";
import { Note } from "../ui/layout";

function ImportNotes({ title, notes }: { title: string; notes: string[] }) {
  return (
    <Dialog title={title} wide>
      {notes.map((note) => (
        <Note key={note}>{printable(sentence(note))}</Note>
      ))}
    </Dialog>
  );
}

export function Footer({ feed }: { feed: Feed }) {
  const picker = useRef<HTMLInputElement>(null);
  const total = feed.total.value;

  async function importHar(input: HTMLInputElement) {
    const file = input.files?.[0];
    input.value = "";
    if (!file) return;
    const { count: imported, skipped, notes } = await requests.importHar(file);
    const summary = `Imported ${plural(imported, "request")}${skipped ? `, and skipped ${count(skipped)}` : ""}`;
    if (notes) openDialog(<ImportNotes title={summary} notes={notes} />);
    else toast(summary);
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
