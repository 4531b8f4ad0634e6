import * as api from "../api/client";
import type { Platform } from "../api/types";
import { useLoad } from "../lib/hooks";
import { openDialog } from "../state/overlay";
import { Button } from "../ui/button";
import { Blank, Section, Tag, When } from "../ui/layout";
import { Table } from "../ui/table";
import { FireDialog, ScenarioDialog } from "./fire";

type Props = { platform: Platform; shop: api.Shop };

export function Events({ platform, shop }: Props) {
  return (
    <Section title="Events" aside="Firing one changes its record, as on the real platform">
      <Table columns={["Event", "When it happens"]} actions>
        {platform.events.map(({ name, summary }) => (
          <tr key={name}>
            <td class="whole">
              <code>{name}</code>
            </td>
            <td>{summary}</td>
            <td>
              <Button
                look="quiet"
                icon="bolt"
                label={`Fire ${name}`}
                onClick={() => openDialog(<FireDialog shop={shop} event={name} />)}
              >
                Fire
              </Button>
            </td>
          </tr>
        ))}
      </Table>
    </Section>
  );
}

export function Scenarios({ platform, shop }: Props) {
  const loaded = useLoad(() => api.platforms.scenarios(platform.name), []);
  return (
    <Section title="Scenarios" aside="Several events about the same records">
      {loaded.value?.length === 0 && <Blank>{platform.title} has no scenarios.</Blank>}
      <When loaded={loaded}>
        {(scenarios) =>
          scenarios.map((scenario) => (
            <div class="scenario" key={scenario.name}>
              <div>
                <h3>{scenario.name}</h3>
                <p>{scenario.summary}</p>
                <ol>
                  {scenario.steps.map((step, i) => (
                    <li key={i}>
                      <Tag tone={step.startsWith("wait ") ? "warn" : "plain"}>{step}</Tag>
                    </li>
                  ))}
                </ol>
              </div>
              <Button
                icon="skip"
                label={`Play ${scenario.name}`}
                onClick={() => openDialog(<ScenarioDialog {...{ platform, shop, scenario }} />)}
              >
                Play
              </Button>
            </div>
          ))
        }
      </When>
    </Section>
  );
}
