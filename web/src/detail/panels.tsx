import { useState } from "preact/hooks";
import { requests } from "../api/client";
import type { Request, View } from "../api/types";
import { Body } from "../body/body";
import { Hex, Text } from "../body/text";
import { decode, decodeExactly } from "../lib/bytes";
import { plural, size } from "../lib/format";
import { useLoad } from "../lib/hooks";
import { Button, DownloadLink } from "../ui/button";
import { Blank, Note, Pairs, Section, Snippet, When } from "../ui/layout";
import { OutcomeView } from "./outcome";

export function BodyPanel({ request, view }: { request: Request; view: View }) {
  const query = [...new URLSearchParams(request.target.match(/\?.*/s)?.[0])].map(([name, value]) => ({ name, value }));
  return (
    <>
      {query.length > 0 && (
        <Section title="Query">
          <Pairs pairs={query} />
        </Section>
      )}
      <Body request={request} view={view} />
      {view.format === "empty" && <ReplyPanel request={request} />}
    </>
  );
}

export function HeadersPanel({ request }: { request: Request }) {
  const framings = {
    none: "no body",
    length: "Content-Length",
    chunked: `chunked, ${plural(request.chunks?.length ?? 0, "chunk")}`,
  };
  const connection = [
    { name: "Protocol", value: request.proto + (request.tls ? " over TLS" : "") },
    { name: "Framing", value: framings[request.framing] },
    { name: "From", value: request.remote ?? "" },
  ];
  return (
    <>
      <Section title="Headers" aside="In the order and letter case sent">
        <Pairs pairs={request.headers ?? []} />
      </Section>
      {request.trailers && (
        <Section title="Trailers">
          <Pairs pairs={request.trailers} />
        </Section>
      )}
      <Section title="Connection">
        <Pairs pairs={connection.filter(({ value }) => value)} />
      </Section>
    </>
  );
}

export function ReplyPanel({ request: { reply, forward } }: { request: Request }) {
  return (
    <>
      {forward && (
        <Section title="Forwarded">
          <OutcomeView outcome={forward} />
        </Section>
      )}
      <Section title="Reply">{reply ? <OutcomeView outcome={reply} /> : <Blank>No reply yet.</Blank>}</Section>
    </>
  );
}

export function RawPanel({ id }: { id: number }) {
  const raw = useLoad(async () => {
    const bytes = await requests.bytes(id, "raw");
    const exact = decodeExactly(bytes);
    return { length: bytes.length, text: exact ?? decode(bytes), lossy: exact === undefined };
  }, [id]);
  return (
    <When loaded={raw}>
      {({ length, text, lossy }) => (
        <Section
          title="As on the wire"
          aside={size(length)}
          actions={<DownloadLink href={requests.downloadUrl(id, "raw")}>Download</DownloadLink>}
        >
          {lossy && <Note>Bytes that are not UTF-8 show as “�”. The download has them as sent.</Note>}
          <Text text={text} />
        </Section>
      )}
    </When>
  );
}

export function HexPanel({ id }: { id: number }) {
  return (
    <When loaded={useLoad(() => requests.bytes(id, "body"), [id])}>
      {(bytes) => (
        <Section
          title="Body bytes"
          aside={size(bytes.length)}
          actions={<DownloadLink href={requests.downloadUrl(id, "body")}>Download</DownloadLink>}
        >
          {bytes.length ? <Hex bytes={bytes} /> : <Blank>No body.</Blank>}
        </Section>
      )}
    </When>
  );
}

const languages = [
  { key: "curl", title: "curl", purpose: "Sends the same bytes" },
  { key: "go", title: "Go test", purpose: "Puts the same request to your handler" },
] as const;

export function CodePanel({ id }: { id: number }) {
  const [chosen, choose] = useState<(typeof languages)[number]>(languages[0]);
  const choices = languages.map((language) => (
    <Button key={language.key} look="quiet" pressed={language === chosen} onClick={() => choose(language)}>
      {language.title}
    </Button>
  ));
  return (
    <Section title={`As ${chosen.title}`} aside={chosen.purpose} actions={choices}>
      <When loaded={useLoad(() => requests.snippets(id), [id])}>
        {(snippets) => <Snippet text={snippets[chosen.key]} what="the code" />}
      </When>
    </Section>
  );
}
