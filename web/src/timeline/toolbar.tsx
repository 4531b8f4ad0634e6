import { useEffect, useLayoutEffect, useRef } from "preact/hooks";
import { useKeys } from "../lib/hooks";
import { HelpDialog } from "../shell/help";
import { refusal } from "../state/link";
import { openDialog } from "../state/overlay";
import { filter, go, timelineHref } from "../state/route";
import { Button } from "../ui/button";
import { Icon } from "../ui/icon";
import { Nav, Note } from "../ui/layout";

const kinds = { all: "All", caught: "Caught", delivery: "Deliveries", call: "API calls" };
const typingPause = 300;

export function Toolbar() {
  const items = Object.entries(kinds).map(([kind, label]) => ({
    label,
    href: timelineHref(undefined, { kind }),
    current: filter.value.kind === kind,
  }));
  return (
    <div class="toolbar">
      <Search />
      <Nav look="segments" label="Kind of request" items={items} />
    </div>
  );
}

function Search() {
  const input = useRef<HTMLInputElement>(null);
  const timer = useRef<number | undefined>(undefined);
  const { q } = filter.value;
  const error = refusal.value?.of === "search" && refusal.value.message;

  useKeys({ "/": () => input.current?.select() });
  useEffect(() => () => clearTimeout(timer.current), []);
  useLayoutEffect(() => {
    if (input.current && input.current.value.trim() !== q) input.current.value = q;
  }, [q]);

  function search() {
    clearTimeout(timer.current);
    const typed = input.current?.value.trim();
    if (typed !== filter.value.q) go(timelineHref(undefined, { q: typed }), { replace: true });
  }
  return (
    <search>
      <div class="search">
        <Icon name="search" />
        <input
          ref={input}
          type="search"
          aria-label="Search"
          aria-invalid={Boolean(error)}
          placeholder="Search: status:5xx json.id:7"
          spellcheck={false}
          autocomplete="off"
          onInput={() => {
            clearTimeout(timer.current);
            timer.current = setTimeout(search, typingPause);
          }}
          onKeyDown={(event) => {
            if (event.key !== "Enter" && event.key !== "Escape") return;
            if (event.key === "Escape") event.currentTarget.value = "";
            search();
            event.currentTarget.blur();
          }}
        />
        <Button icon="help" label="Search syntax" onClick={() => openDialog(<HelpDialog />)} />
      </div>
      {error && (
        <Note tone="bad" alert>
          {error}
        </Note>
      )}
    </search>
  );
}
