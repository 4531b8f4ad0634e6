import type { FunctionComponent } from "preact";
import { BinsPage } from "../bins/page";
import { CheckPage } from "../check/page";
import { FaultsPage } from "../faults/page";
import { PlatformsPage } from "../platforms/page";
import { refusal } from "../state/link";
import { dialog, notice } from "../state/overlay";
import { route } from "../state/route";
import { TimelinePage } from "../timeline/page";
import { Note, Page } from "../ui/layout";
import { TopBar } from "./top-bar";

const pages = new Map<string, FunctionComponent>([
  ["requests", TimelinePage],
  ["platforms", PlatformsPage],
  ["bins", BinsPage],
  ["faults", FaultsPage],
  ["check", CheckPage],
]);

export function App() {
  const Current = pages.get(route.value.page) ?? NoSuchPage;
  return (
    <div class="app">
      <TopBar />
      {refusal.value?.of === "page" && (
        <Note tone="bad" alert>
          {refusal.value.message}
        </Note>
      )}
      <Current />
      <Overlays />
    </div>
  );
}

function NoSuchPage() {
  return (
    <Page title="No such page">
      <a href="#/">Go to the timeline</a>
    </Page>
  );
}

function Overlays() {
  return (
    <>
      {dialog.value}
      <div role="status">
        {notice.value && <p class={notice.value.failed ? "toast failed" : "toast"}>{notice.value.text}</p>}
      </div>
    </>
  );
}
