import { effect } from "@preact/signals";
import { faults } from "../api/client";
import { useKeys, useLoad } from "../lib/hooks";
import { FireDialog } from "../platforms/fire";
import { epoch, link, pulse } from "../state/link";
import { openDialog } from "../state/overlay";
import { route, timelineHref } from "../state/route";
import { stored } from "../state/stored";
import { Button } from "../ui/button";
import { Nav } from "../ui/layout";
import { ClockButton } from "./clock";
import { HelpDialog } from "./help";

const theme = stored("theme");
effect(() => {
  document.documentElement.dataset.theme = theme.value;
});

/** Switches to the other theme. If that is the system's, the page follows the system again. */
function switchTheme() {
  const other = matchMedia("(prefers-color-scheme: dark)").matches ? "light" : "dark";
  theme.value = theme.value === other ? "" : other;
}

const linkWords = { connecting: "Connecting", live: "Live", paused: "Paused", down: "Reconnecting" };

export function TopBar() {
  const fire = () => openDialog(<FireDialog />);
  const help = () => openDialog(<HelpDialog />);
  useKeys({ t: fire, "?": help });
  return (
    <header class="top-bar">
      <a class="brand" href="#/" aria-label="Tillhook">
        <img src="icon.svg" alt="" width="20" height="20" />
        <span>Tillhook</span>
      </a>
      <Pages />
      <span class={`link ${link.value}`} role="status" aria-label="Connection">
        <span>{linkWords[link.value]}</span>
      </span>
      <ClockButton />
      <Button look="primary" icon="bolt" shortcut="t" onClick={fire}>
        Fire event
      </Button>
      <Button icon="theme" label="Switch theme" onClick={switchTheme} />
      <Button icon="help" label="Keys and search syntax" shortcut="?" onClick={help} />
    </header>
  );
}

function Pages() {
  const inForce = useLoad(faults.list, [epoch.value, pulse.value, route.value.page]).value?.faults?.length;
  const item = (page: string, label: string) => ({ label, href: `#/${page}`, current: route.value.page === page });
  const items = [
    { ...item("requests", "Timeline"), href: timelineHref() },
    item("platforms", "Platforms"),
    item("bins", "Bins"),
    { ...item("faults", "Faults"), badge: inForce },
    item("check", "Check"),
  ];
  return <Nav look="pages" label="Pages" items={items} />;
}
