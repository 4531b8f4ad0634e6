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
const doing = signal("");

async function run(entries: Entries) {
  lastUrl.value = entries.text("url");
  report.value = undefined;
  doing.value = "";
  const watching = setInterval(showProgress, 400);
  try {
    report.value = await api.platforms.check(checkIn(entries));
  } finally {
    clearInterval(watching);
  }
}

async function showProgress() {
  const running = await api.platforms.checking().catch(() => []); // the check itself reports a server that has gone
  doing.value = running.at(-1)?.doing ?? "";
}

function checkIn(entries: Entries): object {
  return {
    platform: entries.text("platform"),
    url: entries.text("url"),
    account: entries.optional("account"),
    edition: entries.optional("edition"),
    events: entries.all("events"),
    secret: entries.optional("secret"),
    state_url: entries.optional("state"),
    effects_bin: entries.optional("effects"),
    install_url: entries.optional("install"),
    install_start: entries.optional("start"),
    multi_store: entries.has("stores"),
    patience: entries.optional("patience"),
  };
}

export function CheckPage() {
  const [platform, choose] = usePlatform();
  if (!platform) return null;
  return (
    <Page
      title="Check a receiver"
      lead="Sends your running app what the platform will one day send it: duplicates, wrong signatures, events out of order."
    >
      <Form submit="Run the check" working={doing.value ? `Checking: ${doing.value}…` : "Checking…"} onSubmit={run}>
        <div class="fields lopsided">
          <PlatformSelect platform={platform} onChange={choose} />
          <Input label="Receiver URL" name="url" initial={lastUrl.peek()} placeholder="Every URL that is subscribed" />
        </div>
        <Fields>
          <Input
            label="State URL"
            name="state"
            help="Lists what the app has stored. Without it, most probes see only that a webhook was acknowledged."
          />
          <Input
            label="Effects bin"
            name="effects"
            help="The name of a bin that stands in for the app's mailer or courier."
          />
        </Fields>
        <details key={platform.name}>
          <summary>Options</summary>
          <div class="form">
            <Input
              label="Install first, through"
              name="install"
              placeholder="http://localhost:3000/auth/callback"
              help="The app's OAuth callback, if it gets its token by being installed."
            />
            <Input
              label="The app's own install page"
              name="start"
              help="Installing begins there, for a callback that wants its state or its cookie."
            />
            <label class="check">
              <input type="checkbox" name="stores" /> The app serves several stores, so try a second one
            </label>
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
            <EventChecklist platform={platform} legend="Events (choose none for those that it is subscribed to)" />
          </div>
        </details>
      </Form>
      <div aria-live="polite">{report.value && <ReportView report={report.value} />}</div>
    </Page>
  );
}
