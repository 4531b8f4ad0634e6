import { useLayoutEffect, useRef } from "preact/hooks";
import { deliveries, requests } from "../api/client";
import type { Delivery, Request, View } from "../api/types";
import { useLoad, useThrottled } from "../lib/hooks";
import { isUnsettled } from "../state/feed";
import { epoch, feed, pulse } from "../state/link";
import { route } from "../state/route";
import { When } from "../ui/layout";
import { Attempts } from "./attempts";
import { Calls } from "./causes";
import { Diff } from "./diff";
import { Heading } from "./heading";
import { BodyPanel, CodePanel, HeadersPanel, HexPanel, RawPanel, ReplyPanel } from "./panels";
import { Schedule } from "./schedule";
import { tab, tabs } from "./tab";

type Subject = { request: Request; view: View; delivery?: Delivery };

async function loadSubject(id: number): Promise<Subject> {
  const [request, view] = await Promise.all([requests.get(id), requests.view(id)]);
  return { request, view, delivery: request.kind === "delivery" ? await deliveries.get(id) : undefined };
}

export function Detail({ id }: { id: number }) {
  const last = useRef<Subject | undefined>(undefined);
  const listed = feed.value.rows.value.find((row) => row.id === id);
  // The stream tells of changes only to rows that match the filter.
  const polled = !listed && last.current && isUnsettled(last.current.request) && pulse.value;
  const progress = listed && [listed.status, listed.state, listed.attempts, listed.pinned].join();
  // A call that comes after the answer changes no row, so a delivery is loaded again as calls arrive.
  const calls = useThrottled(last.current?.delivery && pulse.value, 500);
  const loaded = useLoad(() => loadSubject(id), [id, progress, polled, calls, epoch.value]);
  last.current = loaded.value;

  const partner = route.value.params.diff;
  useLayoutEffect(() => {
    if (partner) tab.value = "Diff";
  }, [partner]);

  return (
    <article class="detail" aria-label="Selected request">
      <When loaded={loaded}>{(subject) => <Loaded subject={subject} />}</When>
    </article>
  );
}

function Loaded({ subject }: { subject: Subject }) {
  const { request, delivery } = subject;
  return (
    <>
      <Heading request={request} />
      {delivery && <Schedule request={request} delivery={delivery} />}
      {delivery && <Calls delivery={delivery} />}
      <Tabs subject={subject} />
      {/* The time tells apart the rows that share an id across a restart with other data. */}
      <div class="panel" role="tabpanel" aria-label={labelOf(tab.value, subject)} key={`${request.id} ${request.at}`}>
        <Panel subject={subject} />
      </div>
    </>
  );
}

const labelOf = (name: string, { delivery }: Subject) => (name === "Reply" && delivery ? "Attempts" : name);

function Tabs({ subject }: { subject: Subject }) {
  const { request, delivery } = subject;
  function onKeyDown(event: KeyboardEvent) {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!step) return;
    const index = (tabs.indexOf(tab.value) + step + tabs.length) % tabs.length;
    const button = document.querySelectorAll<HTMLElement>("[role=tab]")[index];
    button?.focus();
    button?.click();
  }
  const counts: Record<string, number | undefined> = {
    Headers: request.headers?.length,
    Reply: delivery?.attempts.length,
  };
  return (
    <div class="tabs" role="tablist" aria-label="Views of the request" onKeyDown={onKeyDown}>
      {tabs.map((name) => (
        <button
          key={name}
          type="button"
          role="tab"
          aria-selected={tab.value === name}
          tabIndex={tab.value === name ? 0 : -1}
          onClick={() => {
            tab.value = name;
          }}
        >
          {labelOf(name, subject)}
          {counts[name] ? <small>{counts[name]}</small> : null}
        </button>
      ))}
    </div>
  );
}

function Panel({ subject }: { subject: Subject }) {
  const { request, view, delivery } = subject;
  switch (tab.value) {
    case "Body":
      return <BodyPanel request={request} view={view} />;
    case "Headers":
      return <HeadersPanel request={request} />;
    case "Reply":
      return delivery ? <Attempts attempts={delivery.attempts} /> : <ReplyPanel request={request} />;
    case "Raw":
      return <RawPanel id={request.id} />;
    case "Hex":
      return <HexPanel id={request.id} />;
    case "Diff":
      return <Diff request={request} />;
    case "Code":
      return <CodePanel id={request.id} />;
  }
}
