import { useEffect } from "preact/hooks";
import { bins } from "../api/client";
import { count, plural, term } from "../lib/format";
import { useLoad } from "../lib/hooks";
import { epoch, pulse } from "../state/link";
import { closeDialog, openDialog } from "../state/overlay";
import { go, href, route, searchHref } from "../state/route";
import { Button } from "../ui/button";
import { Dialog } from "../ui/dialog";
import { type Entries, Form, Input } from "../ui/form";
import { Nav, Page, Snippet } from "../ui/layout";
import { BinSettings } from "./settings";

export function BinsPage() {
  const { value: list, error } = useLoad(bins.list, [epoch.value, pulse.value]);
  const name = route.value.path[0];
  // The address names the bin, so that a new first one does not replace the form being filled in.
  useEffect(() => {
    if (list && !name) go(href(["bins", list[0]?.name ?? "demo"]), { replace: true });
  }, [list, name]);
  if (!list || !name) return <Page title="Bins">{error}</Page>;

  const bin = list.find((bin) => bin.name === name) ?? { name };
  const items = (list.includes(bin) ? list : [bin, ...list]).map((each) => ({
    label: each.name,
    href: href(["bins", each.name]),
    current: each === bin,
    badge: each.requests && count(each.requests),
  }));
  const side = (
    <>
      <Nav look="menu" label="Bins" items={items} />
      <Button look="quiet" icon="plus" onClick={() => openDialog(<NameDialog />)}>
        Another bin
      </Button>
    </>
  );
  const caught = (
    <a class="button" href={searchHref(term("bin", name))}>
      Show {plural(bin.requests ?? 0, "request")}
    </a>
  );
  return (
    <Page title={name} lead={describe(name)} side={side} actions={caught}>
      <Snippet text={bins.url(name)} what="the bin's URL" />
      <BinSettings key={JSON.stringify([name, bin.replies, bin.forward])} bin={bin} />
    </Page>
  );
}

function describe(name: string): string {
  const direct = location.pathname === "/" && ["localhost", "127.0.0.1"].includes(location.hostname);
  const byHost = direct && /^[a-z\d-]+$/.test(name) ? `, or to ${name}.localhost:${location.port || 80}` : "";
  return `Catches every request to this URL and the paths below it${byHost}.`;
}

function NameDialog() {
  function open(entries: Entries) {
    closeDialog();
    go(href(["bins", entries.text("name")]));
  }
  return (
    <Dialog title="Another bin">
      <Form submit="Open" onSubmit={open}>
        <Input
          label="Name"
          name="name"
          required
          help="Every name is a bin already. Open one to choose how it answers."
        />
      </Form>
    </Dialog>
  );
}
