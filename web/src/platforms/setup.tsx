import { root } from "../api/http";
import type { Account, Platform } from "../api/types";
import { count } from "../lib/format";
import { Pairs, Section, Snippet } from "../ui/layout";
import { Table } from "../ui/table";

export function Setup({ platform, account }: { platform: Platform; account: Account }) {
  // The server may not know the address that a reverse proxy gives it.
  const base = root + platform.name;
  const credentials = (account.credentials ?? []).map(({ label, value }) => ({
    name: label.charAt(0).toUpperCase() + label.slice(1),
    value,
  }));
  const settings = platform.settings.map(({ name, summary }) => ({
    name,
    value: account.settings?.[name] ?? "",
    about: summary,
  }));
  const editions = platform.policies.length > 1;
  return (
    <>
      <Section title="Point your app here">
        <div class="credentials">
          <Pairs pairs={[{ name: "Base URL", value: base }, ...credentials]} />
        </div>
      </Section>
      <Section title="Try it">
        <Snippet text={account.example.replace(platform.base_url, base)} what="the example" />
      </Section>
      <Section title="How it delivers">
        <Table
          columns={[
            ...(editions ? ["Edition"] : []),
            "Signature",
            "Success",
            "Timeout",
            "Attempts",
            "Events per request",
          ]}
        >
          {platform.policies.map((policy) => (
            <tr key={policy.edition}>
              {editions && <td>{policy.edition}</td>}
              <td>{policy.signature_header ? <code>{policy.signature_header}</code> : "none"}</td>
              <td>{policy.success}</td>
              <td>{policy.timeout}</td>
              <td>{count(policy.attempts)}</td>
              <td>{policy.batch > 1 ? `up to ${policy.batch}` : 1}</td>
            </tr>
          ))}
        </Table>
      </Section>
      {settings.length > 0 && (
        <Section title="Account settings">
          <Pairs pairs={settings} />
        </Section>
      )}
      <Section title="Emulated routes" aside={platform.routes.length}>
        <ul class="routes">
          {platform.routes.map((route) => {
            const [method, path] = route.split(" ");
            return (
              <li key={route}>
                <b>{method}</b> <span>{path}</span>
              </li>
            );
          })}
        </ul>
      </Section>
    </>
  );
}
