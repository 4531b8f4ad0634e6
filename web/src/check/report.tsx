import type { Probe, Report } from "../api/types";
import { printable, sentence } from "../lib/format";
import { titleOf } from "../state/platforms";
import { searchHref } from "../state/route";
import { Icon } from "../ui/icon";
import { Section, Some } from "../ui/layout";

const verdicts = {
  pass: { word: "passed", tone: "good", icon: "check" },
  fail: { word: "failed", tone: "bad", icon: "close" },
  not_observable: { word: "not observable", tone: "plain", icon: "dash" },
} as const;

export function ReportView({ report }: { report: Report }) {
  const tally = Object.entries(verdicts).flatMap(([verdict, { word }]) => {
    const { length } = report.probes.filter((probe) => probe.verdict === verdict);
    return length ? [`${length} ${word}`] : [];
  });
  return (
    <Section
      title={`${report.passed ? "Passed" : "Failed"} as a receiver for ${titleOf(report.platform)}`}
      aside={tally.join(" · ")}
    >
      <div class="folds">
        {report.probes.map((probe) => (
          <ProbeView key={probe.name} probe={probe} />
        ))}
      </div>
    </Section>
  );
}

function ProbeView({ probe }: { probe: Probe }) {
  const { word, tone, icon } = verdicts[probe.verdict];
  const facts = {
    Sent: probe.sent,
    Got: probe.got,
    "Why it matters": probe.why,
    ...(probe.verdict !== "pass" && { Fix: probe.fix }),
  };
  return (
    <details class="fold" open={probe.verdict === "fail"}>
      <summary class="fold-head">
        <Icon name="chevron" />
        <b>{probe.title}</b>
        <span class="spacer" />
        <span class={`result ${tone}`}>
          {word} <Icon name={icon} />
        </span>
      </summary>
      <dl class="facts">
        {Object.entries(facts).map(([name, text]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{printable(sentence(text))}</dd>
          </div>
        ))}
        {probe.request_ids.length > 0 && (
          <div>
            <dt>Requests</dt>
            <dd class="actions">
              <Some of={probe.request_ids} step={20}>
                {(id) => (
                  <a key={id} href={searchHref("", id)}>
                    #{id}
                  </a>
                )}
              </Some>
            </dd>
          </div>
        )}
      </dl>
    </details>
  );
}
