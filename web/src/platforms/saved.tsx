import { useState } from "preact/hooks";
import * as api from "../api/client";
import type { Difference, Loaded, Platform, Request } from "../api/types";
import { decodeFile } from "../lib/bytes";
import { plural, printable } from "../lib/format";
import { invalidate } from "../state/link";
import { closeDialog, openDialog } from "../state/overlay";
import { href } from "../state/route";
import { Dialog } from "../ui/dialog";
import { type Entries, FileInput, Form, Select, TextArea } from "../ui/form";
import { Note } from "../ui/layout";
import { Table } from "../ui/table";

/** Takes a file or pasted text. The two share the name, and `bytesIn` reads whichever was given. */
export function FileOrText({ label, name, help }: { label: string; name: string; help: string }) {
  const [chosen, setChosen] = useState(false);
  return (
    <>
      {!chosen && <TextArea label={label} name={name} rows={5} placeholder="Paste it here" help={help} />}
      <FileInput label={chosen ? label : "Or choose a file"} name={`${name}-file`} onChange={setChosen} />
    </>
  );
}

export async function bytesIn(entries: Entries, name: string): Promise<Uint8Array> {
  const file = entries.file(`${name}-file`);
  return file ? new Uint8Array(await file.arrayBuffer()) : new TextEncoder().encode(entries.raw(name));
}

export function LoadDialog({ platform, shop }: { platform: Platform; shop: api.Shop }) {
  const load = async (entries: Entries) =>
    showLoaded(
      shop,
      await api.platforms.load(shop, decodeFile(await bytesIn(entries, "saved")), entries.optional("kind")),
    );
  return (
    <Dialog title="Load your own records">
      <Form submit="Load" working="Loading…" onSubmit={load}>
        <FileOrText
          label="Records"
          name="saved"
          help="A record as the API returned it, a list reply, or a webhook's body. No event is fired."
        />
        <Select label="Kind" name="kind" options={[["", "What they look like"], ...platform.record_kinds]} />
      </Form>
    </Dialog>
  );
}

/** Makes the record in a caught webhook the default account's. */
export async function keepAsRecord({ id, platform = "", account = "" }: Request) {
  const view = await api.requests.view(id);
  const text = view.truncated ? decodeFile(await api.requests.bytes(id, "body")) : view.text;
  showLoaded({ platform, account }, await api.platforms.load({ platform, account }, text));
}

export function showLoaded(shop: api.Shop, loaded: Loaded) {
  invalidate();
  closeDialog();
  openDialog(<LoadedDialog shop={shop} loaded={loaded} />);
}

function LoadedDialog({ shop, loaded: { records = [], differences = [] } }: { shop: api.Shop; loaded: Loaded }) {
  const [first] = records;
  if (!first) return null;
  const path = ["platforms", shop.platform, "records", first.kind, ...(records.length > 1 ? [] : [first.id])];
  return (
    <Dialog
      title={
        records.length > 1
          ? `Stored ${plural(records.length, "record")}`
          : `Stored the ${first.kind} ${printable(first.id)}`
      }
    >
      <div class="form">
        {first.invented && <Note>The webhook holds only the id, so the rest of the record was made up.</Note>}
        {differences.length > 0 && <Differences list={differences} />}
        <div class="form-actions">
          <a class="button primary" href={href(path, { account: shop.account })} onClick={closeDialog}>
            {records.length > 1 ? "Show the records" : "Show the record"}
          </a>
        </div>
      </div>
    </Dialog>
  );
}

function Differences({ list }: { list: Difference[] }) {
  const absent = list.filter(({ kind }) => kind === "absent").map(({ path }) => path);
  return (
    <>
      <p>The file differs from Tillhook's model here. It is kept as it is.</p>
      <Table columns={["Path", "The file has", "The model has"]}>
        {list
          .filter(({ kind }) => kind !== "absent")
          .map(({ path, kind, file = "", model }) => (
            <tr key={`${path} ${kind}`}>
              <td>
                <code>{printable(path)}</code>
              </td>
              <td>
                <code>{printable(file)}</code>
              </td>
              <td>{printable(model ?? "no such key")}</td>
            </tr>
          ))}
      </Table>
      {absent.length > 0 && <p>Not in the file: {printable(absent.join(", "))}</p>}
    </>
  );
}
