import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { attempt, copy } from "../state/overlay";
import { Icon, type IconName } from "./icon";

interface Props {
  /** May be slow or fail: the button waits for it, and a failure is shown. */
  onClick: () => unknown;
  children?: ComponentChildren;
  icon?: IconName;
  /** Names a button that shows only an icon. */
  label?: string;
  shortcut?: string;
  look?: "primary" | "quiet";
  pressed?: boolean;
}

export function Button({ onClick, children, icon, label, shortcut, look, pressed }: Props) {
  const [busy, setBusy] = useState(false);
  async function run() {
    if (busy) return;
    setBusy(true);
    await attempt(onClick);
    setBusy(false);
  }
  return (
    <button
      type="button"
      class={`button ${children ? (look ?? "") : "quiet square"}`}
      title={[label, shortcut && `Key: ${shortcut}`].filter(Boolean).join(" · ") || undefined}
      aria-label={label}
      aria-keyshortcuts={shortcut}
      aria-pressed={pressed}
      aria-disabled={busy}
      onClick={run}
    >
      {icon && <Icon name={icon} />}
      {children}
    </button>
  );
}

export function CopyButton({ text, what }: { text: string; what: string }) {
  return <Button icon="copy" label={`Copy ${what}`} onClick={() => copy(text, what)} />;
}

export function DownloadLink({ href, label, children }: { href: string; label?: string; children?: string }) {
  return (
    <a class={`button quiet ${children ? "" : "square"}`} href={href} download title={label} aria-label={label}>
      <Icon name="download" />
      {children}
    </a>
  );
}
