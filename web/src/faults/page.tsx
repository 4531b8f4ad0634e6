import { faults } from "../api/client";
import type { Fault, FaultType } from "../api/types";
import { count } from "../lib/format";
import { useLoad } from "../lib/hooks";
import { epoch, invalidate, pulse } from "../state/link";
import { openDialog } from "../state/overlay";
import { titleOf } from "../state/platforms";
import { searchHref } from "../state/route";
import { Button } from "../ui/button";
import { Blank, Page, Section, Tag, When } from "../ui/layout";
import { Table } from "../ui/table";
import { FaultDialog } from "./dialog";
import { Stubs } from "./stubs";

export function FaultsPage() {
  const loaded = useLoad(faults.list, [epoch.value, pulse.value]);
  return (
    <Page
      title="Faults"
      lead="Make a platform misbehave as it will in production. Every row that a fault touches is labelled."
      actions={
        <a class="button" href={searchHref("fault:* -fault:probe*")}>
          Show in the timeline
        </a>
      }
    >
      <When loaded={loaded}>
        {({ faults: inForce, types }) => (
          <>
            <InForce list={inForce ?? []} />
            <Types title="In deliveries" types={types.filter(({ affects }) => affects === "deliveries")} />
            <Types title="In the platform's API" types={types.filter(({ affects }) => affects === "api")} />
            <Stubs />
          </>
        )}
      </When>
    </Page>
  );
}

function frequency({ next, probability }: Fault): string {
  const chance = probability && `${Number((100 * probability).toPrecision(6))}% of the time`;
  return [chance, next && `the next ${count(next)}`].filter(Boolean).join(", ") || "always";
}

function InForce({ list }: { list: Fault[] }) {
  const clear = list.length > 1 && <Button onClick={() => faults.clear().then(invalidate)}>Remove all</Button>;
  return (
    <Section title="In force" aside="Until removed, used up, or the server restarts" actions={clear}>
      {list.length ? (
        <Table columns={["Fault", "Platform", "On", "When", "Hits"]} actions>
          {list.map((fault) => (
            <tr key={fault.id}>
              <td>
                <Tag tone="fault">{fault.type}</Tag> {fault.status} {fault.delay}
              </td>
              <td>
                {titleOf(fault.platform)} {fault.account && <code>{fault.account}</code>}
              </td>
              <td>{fault.event || fault.route ? <code>{fault.event ?? fault.route}</code> : "everything"}</td>
              <td>{frequency(fault)}</td>
              <td>{count(fault.hits ?? 0)}</td>
              <td>
                <Button
                  icon="trash"
                  label={`Remove ${fault.type}`}
                  onClick={() => faults.remove(fault.id).then(invalidate)}
                />
              </td>
            </tr>
          ))}
        </Table>
      ) : (
        <Blank>None: every platform behaves.</Blank>
      )}
    </Section>
  );
}

function Types({ title, types }: { title: string; types: FaultType[] }) {
  return (
    <Section title={title}>
      <div class="choices">
        {types.map((type) => (
          <button key={type.name} type="button" onClick={() => openDialog(<FaultDialog type={type} />)}>
            <b>{type.name}</b> <span>{type.summary}</span>
          </button>
        ))}
      </div>
    </Section>
  );
}
