import { requests } from "../api/client";
import { root } from "../api/http";
import type { Request } from "../api/types";
import { patternOf, StubDialog } from "../faults/stubs";
import { brief, dayAndTime, printable, sentence } from "../lib/format";
import { useKeys } from "../lib/hooks";
import { keepAsRecord } from "../platforms/saved";
import { feed, invalidate } from "../state/link";
import { attempt, copy, openDialog, toast } from "../state/overlay";
import { titleOf } from "../state/platforms";
import { href, recordHref, select } from "../state/route";
import {
  FaultTag,
  faultsOf,
  isStubbed,
  kindNames,
  probeOf,
  Result,
  SignatureTag,
  shortTarget,
} from "../timeline/labels";
import { Button } from "../ui/button";
import { Icon } from "../ui/icon";
import { Note } from "../ui/layout";
import { Origin } from "./causes";
import { openReplay } from "./replay";
import { tab } from "./tab";

export function Heading({ request }: { request: Request }) {
  const { id, kind, method, target, platform, event, resource_id: record } = request;
  const title = event ? brief(event) : `${method} ${shortTarget(request).split("?")[0]}`;
  return (
    <div class="heading">
      <div class="eyebrow">
        <span class={`kind ${kind}`}>
          <Icon name={kind} />
        </span>
        <span>
          {kindNames[kind]} #{id}
        </span>
        {platform && <a href={href(["platforms", platform], { account: request.account })}>{titleOf(platform)}</a>}
        {kind === "caught" && <a href={href(["bins", request.bin])}>bin {printable(request.bin)}</a>}
        <SignatureTag row={request} />
        <FaultTag row={request} />
        <time dateTime={request.at} title={request.at}>
          {dayAndTime(request.at)}
        </time>
      </div>
      <div class="headline">
        <h2>
          {printable(title)}{" "}
          {platform && event && record && (
            <a href={recordHref(platform, record.split(",")[0] ?? "", id)} title="Show everything about this record">
              {printable(brief(record))}
            </a>
          )}
        </h2>
        <Result row={request} />
      </div>
      {title !== `${method} ${target}` && (
        <p class="target">
          <b>{printable(method)}</b> {printable(target)}
        </p>
      )}
      <Actions request={request} />
      <Hints request={request} />
      <Origin request={request} />
    </div>
  );
}

function Hints({ request }: { request: Request }) {
  const { hint, status, state, signature } = request;
  const fault = faultsOf(request);
  const troubled = status >= 300 || status === 0 || state === "failed" || state === "pending" || signature;
  const text = hint && printable(sentence(hint));
  if (fault && hint?.includes("on purpose")) return <Note tone="fault">{text}</Note>;
  return (
    <>
      {probeOf(request) && (
        <Note>
          Sent by a <a href="#/check">check</a>.
        </Note>
      )}
      {isStubbed(request) && (
        <Note>
          Answered by one of your <a href="#/faults">stubs</a>.
        </Note>
      )}
      {fault && <Note tone="fault">Tampered with on purpose, by the fault {fault}</Note>}
      {text && <Note tone={troubled ? "warn" : "plain"}>{text}</Note>}
    </>
  );
}

function Actions({ request }: { request: Request }) {
  const { id, kind, platform, not_emulated: missing, pinned = false } = request;
  const replay = () => openReplay(request, false);
  const edit = () => openReplay(request, true);
  const copyCurl = async () => copy((await requests.snippets(id)).curl, "as curl");
  async function pin() {
    await requests.pin(id, !pinned);
    invalidate();
    if (feed.value.filter.q) await feed.value.reload();
  }
  async function remove() {
    const older = feed.value.rows.value.find((row) => row.id < id);
    await requests.remove(id);
    select(older?.id);
    toast(`Deleted #${id}`);
  }
  useKeys({
    r: () => attempt(replay),
    e: () => attempt(edit),
    c: () => attempt(copyCurl),
    p: () => attempt(pin),
    d: () => {
      tab.value = tab.value === "Diff" ? "Body" : "Diff";
    },
  });
  return (
    <div class="actions">
      <Button icon="replay" shortcut="r" onClick={replay}>
        Replay
      </Button>
      <Button icon="edit" shortcut="e" onClick={edit}>
        Edit
      </Button>
      <Button icon="copy" shortcut="c" onClick={copyCurl}>
        Copy as curl
      </Button>
      {kind === "caught" && platform && request.event && (
        <Button icon="plus" onClick={() => keepAsRecord(request)}>
          Keep as a record
        </Button>
      )}
      {missing && (
        <Button icon="plus" onClick={() => openDialog(<StubDialog platform={platform} route={patternOf(missing)} />)}>
          Stub this route
        </Button>
      )}
      <span class="spacer" />
      <Button icon="link" label="Copy permalink" onClick={() => copy(root + href(["requests", id]), "the permalink")} />
      <Button icon="pin" label="Pin" shortcut="p" pressed={pinned} onClick={pin} />
      <Button icon="trash" label="Delete" onClick={remove} />
    </div>
  );
}
