import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { count, printable } from "../lib/format";
import type { Loaded } from "../lib/hooks";
import { CopyButton } from "./button";

export type Tone = "good" | "warn" | "bad" | "fault" | "plain";
type Children = { children: ComponentChildren };

export function Tag({ tone = "plain", children }: Children & { tone?: Tone }) {
  return <span class={`tag ${tone}`}>{children}</span>;
}

export function Note({ tone = "plain", alert, children }: Children & { tone?: Tone; alert?: boolean }) {
  return (
    <p class={`note ${tone}`} role={alert ? "alert" : undefined}>
      {children}
    </p>
  );
}

export function Blank({ children }: Children) {
  return <p class="blank">{children}</p>;
}

export function Section(props: Children & { title: string; aside?: ComponentChildren; actions?: ComponentChildren }) {
  return (
    <section class="section">
      <div class="section-head">
        <h2>{props.title}</h2>
        <span class="aside">{props.aside}</span>
        {props.actions}
      </div>
      {props.children}
    </section>
  );
}

/** Shows what was loaded, or why it was not. */
export function When<T>({ loaded, children }: { loaded: Loaded<T>; children: (value: T) => ComponentChildren }) {
  if (loaded.error)
    return (
      <Note tone="bad" alert>
        {loaded.error}
      </Note>
    );
  return loaded.value === undefined ? null : children(loaded.value);
}

/** Names and values, in the order given, each value with a button that copies it. */
export function Pairs({ pairs }: { pairs: { name: string; value: string; about?: string }[] }) {
  return (
    <dl class="pairs">
      <Some of={pairs} step={200}>
        {({ name, value, about }, i) => (
          <div key={i}>
            <dt>{printable(name)}</dt>
            <dd>
              <span>
                {printable(value)}
                {about && <small>{printable(about)}</small>}
              </span>
              {value && <CopyButton text={value} what={name} />}
            </dd>
          </div>
        )}
      </Some>
    </dl>
  );
}

export function Snippet({ text, what }: { text: string; what: string }) {
  const shown = 20_000;
  return (
    <div class="snippet">
      <pre>
        {printable(text.slice(0, shown))}
        {text.length > shown && <em> … cut here; the copy is whole</em>}
      </pre>
      <CopyButton text={text} what={what} />
    </div>
  );
}

/** Renders a long list a step at a time. */
export function Some<T>(props: { of: T[]; step: number; children: (item: T, index: number) => ComponentChildren }) {
  const [shown, setShown] = useState(props.step);
  return (
    <>
      {props.of.slice(0, shown).map(props.children)}
      {props.of.length > shown && (
        <button type="button" class="more" onClick={() => setShown(shown + props.step)}>
          Show more ({count(props.of.length - shown)} left)
        </button>
      )}
    </>
  );
}

export type NavItem = { href: string; label: string; current: boolean; badge?: ComponentChildren };

export function Nav({
  look,
  label,
  items,
}: {
  look: "tabs" | "segments" | "menu" | "pages";
  label: string;
  items: NavItem[];
}) {
  return (
    <nav class={look} aria-label={label}>
      {items.map((item) => (
        <a key={item.label} href={item.href} aria-current={item.current}>
          <span>{printable(item.label)}</span>
          {item.badge ? <small>{item.badge}</small> : null}
        </a>
      ))}
    </nav>
  );
}

export function Page(
  props: Children & { title: string; lead?: string; side?: ComponentChildren; actions?: ComponentChildren },
) {
  return (
    <main class="page">
      {props.side && <div class="side">{props.side}</div>}
      <div class="sheet">
        <div class="page-head">
          <div>
            <h1>{printable(props.title)}</h1>
            {props.lead && <p>{props.lead}</p>}
          </div>
          {props.actions}
        </div>
        {props.children}
      </div>
    </main>
  );
}
