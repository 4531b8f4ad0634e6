import { signal } from "@preact/signals";
import * as api from "../api/client";
import type { Report } from "../api/types";
import { AccountSelect, EditionSelect, EventChecklist, PlatformSelect, usePlatform } from "../platforms/pickers";
import { stored } from "../state/stored";
import { type Entries, Fields, Form, Input } from "../ui/form";
import { Page } from "../ui/layout";
import { ReportView } from "./report";

const lastUrl = stored("check-url");
// Kept outside the page, so that it is still there after a look at a probe's requests.
const report = signal<Report | undefined>(undefined);

async function run(entries: Entries) {
  lastUrl.value = entries.text("url");
  report.value = undefined;
  report.value = await api.platforms.check({
    platform: entries.text("platform"),
    url: entries.text("url"),
    account: entries.optional("account"),
    edition: entries.optional("edition"),
    events: entries.all("events"),
    secret: entries.optional("secret"),
    state_url: entries.optional("state"),
    patience: entries.optional("patience"),
  });
}

export function CheckPage() {
  const [platform, choose] = usePlatform();
  if (!platform) return null;
  return (
    <Page
      title="Check a receiver"
      lead="Sends your running app what the platform will one day send it: duplicates, wrong signatures, events out of order."
    >
      <Form submit="Run the check" working="Checking…" onSubmit={run}>
        <div class="fields lopsided">
          <PlatformSelect platform={platform} onChange={choose} />
          <Input
            label="Receiver URL"
            name="url"
            initial={lastUrl.peek()}
            placeholder="http://localhost:3000/webhooks"
            required
          />
        </div>
        <details key={platform.name}>
          <summary>Options</summary>
          <div class="form">
            <Input
              label="State URL"
              name="state"
              help="Fetched before and after a probe, to see whether a duplicate took effect twice or a batch was read whole."
            />
            <Fields>
              <AccountSelect platform={platform} blank="Default" />
              <EditionSelect platform={platform} />
              {platform.policies[0]?.signature_header && (
                <Input label="Signing key" name="secret" placeholder="The known key" />
              )}
              <Input
                label="Patience"
                name="patience"
                placeholder="2s"
                help="How long to wait for what your app does after answering."
              />
            </Fields>
            <EventChecklist platform={platform} legend="Events (choose none for the usual ones)" />
          </div>
        </details>
      </Form>
      <div aria-live="polite">{report.value && <ReportView report={report.value} />}</div>
    </Page>
  );
}
