import type { Probe, Receiver, Report } from "../api/types";
import { count, latency, printable, sentence } from "../lib/format";
import { titleOf } from "../state/platforms";
import { searchHref } from "../state/route";
import { Icon } from "../ui/icon";
import { Note, Section, Snippet } from "../ui/layout";
import { Table } from "../ui/table";

const verdicts = {
  pass: { word: "passed", tone: "good", icon: "check" },
  fail: { word: "failed", tone: "bad", icon: "close" },
  not_observable: { word: "not observable", tone: "plain", icon: "dash" },
  warning: { word: "warned", tone: "warn", icon: "help" },
} as const;

const standing = (probe: Probe) => (probe.warning ? "warning" : probe.verdict);

function tally(probes: Probe[]): string {
  const counts = Object.entries(verdicts).flatMap(([verdict, { word }]) => {
    const { length } = probes.filter((probe) => standing(probe) === verdict);
    return length ? [`${length} ${word}`] : [];
  });
  return counts.join(" · ");
}

export function ReportView({ report }: { report: Report }) {
  const outcome = report.passed ? "No failures" : "Failed";
  return (
    <div class="report">
      <Section title={`${outcome} as a receiver for ${titleOf(report.platform)}`} aside={tally(report.probes)}>
        <p>{report.summary}</p>
        {report.advice && (
          <Note>
            To see more, with the options above or on the command line:
            {report.advice.map((advice) => (
              <span key={advice} class="advice">
                {sentence(advice)}.
              </span>
            ))}
          </Note>
        )}
      </Section>
      {report.receivers.map((receiver) => (
        <Section key={receiver.url} title={printable(receiver.url)}>
          <Learnt receiver={receiver} />
          <div class="folds">
            {report.probes
              .filter(({ url }) => url === receiver.url)
              .map((probe) => (
                <ProbeView key={probe.name} probe={probe} />
              ))}
          </div>
        </Section>
      ))}
      {report.outside_hosts && (
        <Section title="Outside hosts that the app turned to">
          <Table columns={["Host", "To stand in for it"]}>
            {report.outside_hosts.map(({ host, catchable }) => (
              <tr key={host}>
                <td>{printable(host)}</td>
                <td>{catchable && <code>--catch {host}</code>}</td>
              </tr>
            ))}
          </Table>
        </Section>
      )}
      {report.failed_calls && (
        <Section title="The app's calls that failed">
          <Table columns={["Route", "Status", "Times", "Why"]}>
            {report.failed_calls.map((call) => (
              <tr key={call.request_id}>
                <td>
                  <a href={searchHref("", call.request_id)}>{printable(call.route)}</a>
                </td>
                <td>{call.status}</td>
                <td>{count(call.count)}</td>
                <td>{printable(sentence(call.hint ?? ""))}</td>
              </tr>
            ))}
          </Table>
        </Section>
      )}
    </div>
  );
}

function Learnt({ receiver }: { receiver: Receiver }) {
  const when = receiver.lag_ms ? `up to ${latency(receiver.lag_ms)} after it answers` : "before or just as it answers";
  const facts = {
    Outcome: receiver.outcome_seen || !receiver.subject ? "" : "Nothing showed what became of the events",
    "Acts on": receiver.acts_on.length ? `${receiver.acts_on.join(", ")}, ${when}` : "No event, as far as can be seen",
    "Probed with": receiver.subject,
    "Judged by": ["Its answers", ...receiver.witnesses].join("; "),
    Diagnosis: sentence(receiver.diagnosis ?? ""),
  };
  return (
    <dl class="facts learnt">
      <Facts facts={facts} />
    </dl>
  );
}

function Facts({ facts }: { facts: Record<string, string> }) {
  return Object.entries(facts).map(
    ([name, text]) =>
      text && (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{printable(text)}</dd>
        </div>
      ),
  );
}

function ProbeView({ probe }: { probe: Probe }) {
  const { word, tone, icon } = verdicts[standing(probe)];
  const failed = probe.verdict === "fail";
  const facts = {
    Sent: sentence(probe.sent),
    Got: sentence(probe.got),
    Note: (probe.notes ?? []).map(sentence).join(". "),
    "Why it matters": probe.why,
    Fix: failed ? probe.fix : "",
  };
  const ids = probe.request_ids;
  return (
    <details class="fold" open={failed || !!probe.warning}>
      <summary class="fold-head">
        <Icon name="chevron" />
        <b>{probe.title}</b>
        <span class="spacer" />
        {probe.notes && <span class="result warn">note</span>}
        <span class={`result ${tone}`}>
          {word} <Icon name={icon} />
        </span>
      </summary>
      <dl class="facts">
        <Facts facts={facts} />
        {probe.changes && (
          <div>
            <dt>In the state</dt>
            <dd>
              <Snippet text={probe.changes.map(printable).join("\n")} what="the lines" />
            </dd>
          </div>
        )}
        {ids.length > 0 && (
          <div>
            <dt>Requests</dt>
            <dd>
              <a href={searchHref(`id:${ids.slice(0, 100).join(",")}`, ids[0])}>Show them in the timeline</a>
            </dd>
          </div>
        )}
        {failed && (
          <div>
            <dt>To repeat it</dt>
            <dd>
              <Snippet text={probe.repeat} what="the command" />
            </dd>
          </div>
        )}
      </dl>
    </details>
  );
}
