import { useEffect } from "preact/hooks";
import * as api from "../api/client";
import type { Account, Platform } from "../api/types";
import { useLoad } from "../lib/hooks";
import { epoch } from "../state/link";
import { platformNamed, platforms } from "../state/platforms";
import { go, href, route } from "../state/route";
import { Select } from "../ui/form";
import { Nav, Page, When } from "../ui/layout";
import { Events, Scenarios } from "./events";
import { lastPlatform } from "./pickers";
import { Records } from "./records";
import { Setup } from "./setup";
import { Subscriptions } from "./subscriptions";

const sections = {
  setup: "Setup",
  subscriptions: "Subscriptions",
  events: "Events",
  scenarios: "Scenarios",
  records: "Records",
};

export function PlatformsPage() {
  const [name = lastPlatform.peek(), section = "setup"] = route.value.path;
  const platform = platformNamed(name) ?? platforms.value[0];
  return platform ? <PlatformPage key={platform.name} platform={platform} section={section} /> : null;
}

function PlatformPage({ platform, section }: { platform: Platform; section: string }) {
  const { account: chosen } = route.value.params;
  const accounts = useLoad(() => api.platforms.accounts(platform.name), [epoch.value]);
  const account = accounts.value?.find(({ id }) => id === chosen) ?? accounts.value?.find((a) => a.default);
  useEffect(() => {
    lastPlatform.value = platform.name;
  }, [platform.name]);

  const menu = platforms.value.map(({ name, title }) => ({
    label: title,
    href: href(["platforms", name, section]),
    current: name === platform.name,
  }));
  const tabs = Object.entries(sections).map(([name, label]) => ({
    label,
    href: href(["platforms", platform.name, name], { account: chosen }),
    current: name === section,
  }));
  const picker = accounts.value && accounts.value.length > 1 && (
    <Select
      label="Account"
      name="account"
      options={accounts.value.map(({ id }) => id)}
      value={account?.id}
      onChange={(id) => go(href(["platforms", platform.name, section], { account: id }))}
    />
  );
  return (
    <Page
      title={platform.title}
      lead={`Stands in for ${platform.hosts.join(", ")}`}
      side={<Nav look="menu" label="Platforms" items={menu} />}
      actions={picker}
    >
      <Nav look="tabs" label="Sections" items={tabs} />
      <When loaded={accounts}>{() => account && <Content key={account.id} {...{ platform, account, section }} />}</When>
    </Page>
  );
}

function Content({ platform, account, section }: { platform: Platform; account: Account; section: string }) {
  const props = { platform, shop: { platform: platform.name, account: account.id } };
  switch (section) {
    case "subscriptions":
      return <Subscriptions {...props} />;
    case "events":
      return <Events {...props} />;
    case "scenarios":
      return <Scenarios {...props} />;
    case "records":
      return <Records {...props} />;
    default:
      return <Setup platform={platform} account={account} />;
  }
}
