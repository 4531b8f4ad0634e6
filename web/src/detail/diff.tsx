import { requests } from "../api/client";
import type { Request, View } from "../api/types";
import { hexLines } from "../lib/bytes";
import { type Change, diffLines, diffPairs, foldUnchanged, type Line, type Pair } from "../lib/diff";
import { brief, dayAndTime, plural, printable } from "../lib/format";
import { useLoad } from "../lib/hooks";
import { leaves, parseJson } from "../lib/json";
import { layOutXml } from "../lib/xml";
import { go, route, timelineHref } from "../state/route";
import { Form, NumberInput } from "../ui/form";
import { Blank, Note, Section, Some, When } from "../ui/layout";

type Side = { request: Request; view: View; bytes: Uint8Array };

const comparedBytes = 1 << 18;

async function loadSide(id: number): Promise<Side> {
  const [request, view, bytes] = await Promise.all([requests.get(id), requests.view(id), requests.bytes(id, "body")]);
  return { request, view, bytes };
}

export function Diff({ request }: { request: Request }) {
  const partner = Number(route.value.params.diff) || request.previous_id;
  return (
    <>
      <div class="diff-picker" key={partner}>
        <Form submit="Compare" onSubmit={(entries) => go(timelineHref(request.id, { diff: entries.number("diff") }))}>
          <NumberInput label="Compare with row" name="diff" min={1} initial={partner} />
        </Form>
        <small>Or shift-click a row in the list.</small>
      </div>
      {partner ? (
        <Comparison before={partner} after={request.id} />
      ) : (
        <Blank>There is no earlier row about this record or in this bin.</Blank>
      )}
    </>
  );
}

function Comparison({ before, after }: { before: number; after: number }) {
  const loaded = useLoad(async () => {
    const [a, b] = await Promise.all([loadSide(before), loadSide(after)]);
    return {
      a: a.request,
      b: b.request,
      body: compareBodies(a, b),
      head: diffPairs(headOf(a.request), headOf(b.request)),
    };
  }, [before, after]);
  return (
    <When loaded={loaded}>
      {({ a, b, body, head }) => (
        <>
          <div class="diff-legend">
            <del>{describe(a)}</del>
            <ins>{describe(b)}</ins>
          </div>
          <Section title="Body" aside={body.changes?.length ? plural(body.changes.length, "difference") : undefined}>
            {body.remark && <Note>{body.remark}</Note>}
            {body.changes && <Changes changes={body.changes} />}
            {body.lines && <Lines lines={body.lines} />}
          </Section>
          <Section title="Head">
            {head.length ? <Changes changes={head} /> : <Note>The same target and headers.</Note>}
          </Section>
        </>
      )}
    </When>
  );
}

const describe = (r: Request) => printable(`#${r.id} ${brief(r.event ?? r.method)} · ${dayAndTime(r.at)}`);

function headOf({ method, target, headers }: Request): Pair[] {
  return [["(method)", method], ["(target)", target], ...(headers ?? []).map<Pair>(({ name, value }) => [name, value])];
}

function fieldsOf(view: View): Pair[] | undefined {
  const json = view.format === "json" && parseJson(view.text);
  if (json) return leaves(json);
  return view.fields?.map(({ name, value, binary, size }) => [name, binary ? `(${plural(size, "byte")})` : value]);
}

function textLines({ format, text }: View): string[] {
  return format === "xml"
    ? layOutXml(text).map(({ depth, pieces }) => "  ".repeat(depth) + pieces.join(""))
    : text.split("\n");
}

function compareBodies(a: Side, b: Side): { remark?: string; changes?: Change[]; lines?: (Line | number)[] } {
  if (a.bytes.length === b.bytes.length && a.bytes.every((byte, i) => byte === b.bytes[i]))
    return { remark: "The same bytes." };
  const [before, after] = [fieldsOf(a.view), fieldsOf(b.view)];
  if (before && after) {
    const changes = diffPairs(before, after);
    return changes.length ? { changes } : { remark: "The fields read the same, but the bytes differ: see Raw or Hex." };
  }
  const textual =
    [a, b].every(({ view }) => view.text || view.format === "empty") &&
    textLines(a.view).join("\n") !== textLines(b.view).join("\n");
  const linesOf = ({ view, bytes }: Side) =>
    textual ? textLines(view) : hexLines(bytes.subarray(0, comparedBytes), 8);
  const cut = [a, b].some(({ view, bytes }) => (textual ? view.truncated : bytes.length > comparedBytes));
  return {
    lines: foldUnchanged(diffLines(linesOf(a), linesOf(b))),
    remark: cut ? "The bodies differ. They are large, so only their starts are compared here." : undefined,
  };
}

function Changes({ changes }: { changes: Change[] }) {
  return (
    <div class="changes">
      <Some of={changes} step={200}>
        {({ name, before, after }, i) => (
          <div key={i} class="change">
            <span>
              {printable(name)
                .split(/(?<=\.)/)
                .flatMap((part, at) => [part, <wbr key={at} />])}
            </span>
            <div>
              {before !== undefined && <del>{printable(before)}</del>}
              {after !== undefined && <ins>{printable(after)}</ins>}
            </div>
          </div>
        )}
      </Some>
    </div>
  );
}

const lineTags = { "-": "del", "+": "ins", " ": "span" } as const;

function Lines({ lines }: { lines: (Line | number)[] }) {
  return (
    <div class="code diff-lines">
      <Some of={lines} step={1000}>
        {(line, i) => {
          if (typeof line === "number") return <em key={i}>{plural(line, "unchanged line")}</em>;
          const Mark = lineTags[line.mark];
          return <Mark key={i}>{printable(line.text)}</Mark>;
        }}
      </Some>
    </div>
  );
}
