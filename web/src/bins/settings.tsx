import { bins } from "../api/client";
import type { Bin } from "../api/types";
import { invalidate } from "../state/link";
import { toast } from "../state/overlay";
import { Button } from "../ui/button";
import { type Entries, Form, Input } from "../ui/form";
import { Blank, Section } from "../ui/layout";
import { useReplies } from "./replies";

export function BinSettings({ bin }: { bin: Bin }) {
  const replies = useReplies(bin.replies ?? []);
  async function save(entries: Entries) {
    await bins.set({
      name: bin.name,
      forward: entries.optional("forward"),
      keep_host: (entries.has("keep_host") && Boolean(entries.optional("forward"))) || undefined,
      replies: replies.read(entries),
    });
    invalidate();
    toast(replies.count > 1 ? "Saved. The replies start from the first." : "Saved");
  }
  async function reset() {
    await bins.reset(bin.name);
    invalidate();
    toast("The bin answers 200 again");
  }
  return (
    <Form
      submit="Save"
      onSubmit={save}
      actions={(bin.replies || bin.forward) && <Button onClick={reset}>Restore the default</Button>}
    >
      <Section title="Replies" aside="Given in order, and the last one from then on" actions={replies.addButton}>
        {!replies.count && (
          <Blank>
            Answers 200, or what the forward answers. Add replies to fail twice and then succeed, or to answer slowly.
          </Blank>
        )}
        {replies.fields}
      </Section>
      <Section title="Forwarding">
        <Input
          label="Forward to"
          name="forward"
          initial={bin.forward}
          placeholder="http://localhost:3000/webhooks"
          help="Each request is passed on byte for byte, with the path after the bin's name. Your app's reply is recorded."
        />
        <label class="check">
          <input type="checkbox" name="keep_host" defaultChecked={bin.keep_host} /> Keep the sender's Host header
        </label>
      </Section>
    </Form>
  );
}
