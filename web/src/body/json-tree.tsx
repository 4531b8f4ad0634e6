import { useMemo, useState } from "preact/hooks";
import { plural, printable, term } from "../lib/format";
import { brackets, type Container, childPath, type Json, spell, textOf } from "../lib/json";
import { attempt, copy } from "../state/overlay";
import { go, searchHref, selectedId } from "../state/route";
import { Icon } from "../ui/icon";
import { Some } from "../ui/layout";

const step = 200;
const openLines = 400;

/** Chooses what starts unfolded: the shallowest parts, as many as make a page that draws at once. */
function initiallyOpen(root: Json): Set<Json> {
  const open = new Set<Json>();
  const queue = [root];
  let lines = 0;
  for (const node of queue) {
    if ("raw" in node) continue;
    const children = node.entries.slice(0, step).map(([, value]) => value);
    lines += children.length + 1;
    if (lines > openLines) break;
    open.add(node);
    queue.push(...children);
  }
  return open;
}

type Tree = { open: Set<Json>; searchable?: boolean };
type NodeProps<T = Json> = { node: T; name?: string; path: string; tree: Tree };

/** Foldable JSON. In a request's body, which is searchable, each value also leads to a search for it. */
export function JsonTree({ root, searchable }: { root: Json; searchable?: boolean }) {
  return useMemo(
    () => (
      <div class="code json">
        <Node node={root} path="" tree={{ open: initiallyOpen(root), searchable }} />
      </div>
    ),
    [root, searchable],
  );
}

function Node({ node, ...rest }: NodeProps) {
  if ("entries" in node && node.entries.length) return <Branch node={node} {...rest} />;
  return (
    <div class="json-line">
      <Key name={rest.name} />
      <span class={node.type}>{printable(spell(node))}</span>
      <Tools node={node} {...rest} />
    </div>
  );
}

function Branch({ node, name, path, tree }: NodeProps<Container>) {
  const [open, setOpen] = useState(tree.open.has(node));
  const [opening, closing] = brackets(node);
  const isObject = node.type === "object";
  return (
    <>
      <div class="json-line">
        <button
          type="button"
          class="json-fold"
          aria-expanded={open}
          aria-label={path || "Top level"}
          onClick={() => setOpen(!open)}
        >
          <Icon name="chevron" />
        </button>
        <Key name={name} />
        {opening}
        {!open && (
          <>
            <em> {plural(node.entries.length, isObject ? "key" : "item")} </em>
            {closing}
          </>
        )}
        <Tools node={node} path={path} tree={tree} />
      </div>
      {open && (
        <>
          <div class="json-children">
            <Some of={node.entries} step={step}>
              {([key, value], i) => (
                <Node key={i} node={value} name={isObject ? key : undefined} path={childPath(path, key)} tree={tree} />
              )}
            </Some>
          </div>
          <div class="json-line">{closing}</div>
        </>
      )}
    </>
  );
}

function Key({ name }: { name?: string }) {
  return name === undefined ? null : (
    <>
      <span class="key">{printable(name)}</span>
      {": "}
    </>
  );
}

// Shortcuts for the pointer. Hundreds of them would bury everything else in the tab order.
function Tools({ node, path, tree }: NodeProps) {
  if (!path) return null;
  const search = () => go(searchHref(term(`json.${path}`, textOf(node)), selectedId.value));
  return (
    <span class="json-tools">
      <button
        type="button"
        tabIndex={-1}
        title={`Copy ${path}`}
        onClick={() => attempt(() => copy(textOf(node), path))}
      >
        <Icon name="copy" />
      </button>
      {tree.searchable && "raw" in node && (
        <button type="button" tabIndex={-1} title={`Find requests with this ${path}`} onClick={search}>
          <Icon name="search" />
        </button>
      )}
    </span>
  );
}
