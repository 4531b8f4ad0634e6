import { useMemo } from "preact/hooks";
import { requests } from "../api/client";
import type { FormField, Request, View } from "../api/types";
import { size } from "../lib/format";
import { useLoad } from "../lib/hooks";
import { formatJson, parseJson } from "../lib/json";
import { copy } from "../state/overlay";
import { Button, DownloadLink } from "../ui/button";
import { Note, Pairs, Section, When } from "../ui/layout";
import { JsonTree } from "./json-tree";
import { Hex, Text, Xml } from "./text";

const titles = {
  empty: "Body",
  json: "JSON",
  form: "Form",
  multipart: "Multipart",
  xml: "XML",
  text: "Text",
  image: "Image",
  binary: "Binary",
};

export function Body({ request, view }: { request: Request; view: View }) {
  const json = useMemo(() => (view.format === "json" ? parseJson(view.text) : undefined), [view.format, view.text]);
  const actions = view.format !== "empty" && (
    <>
      {view.text && (
        <Button
          look="quiet"
          icon="copy"
          onClick={() => copy(json ? formatJson(json) : view.text, view.truncated ? "the part shown" : "the body")}
        >
          Copy
        </Button>
      )}
      <DownloadLink href={requests.downloadUrl(request.id, "body")}>Download</DownloadLink>
    </>
  );
  const about = [view.media_type, request.size > 0 ? size(request.size) : "none"].filter(Boolean).join(" · ");
  return (
    <Section title={titles[view.format]} aside={about} actions={actions}>
      {view.notes?.map((note) => (
        <Note key={note} tone={view.truncated ? "warn" : "plain"}>
          {note}
        </Note>
      ))}
      {json ? <JsonTree root={json} searchable /> : <Content id={request.id} view={view} />}
    </Section>
  );
}

function Content({ id, view }: { id: number; view: View }) {
  switch (view.format) {
    case "empty":
      return null;
    case "form":
    case "multipart":
      return <Pairs pairs={(view.fields ?? []).map((field) => ({ ...field, about: describe(field) }))} />;
    case "xml":
      return <Xml text={view.text} />;
    case "image":
      return <img class="picture" src={`data:${view.media_type};base64,${view.data}`} alt="The request's body" />;
    case "binary":
      return <Binary id={id} />;
    default:
      return <Text text={view.text} />;
  }
}

function describe({ filename, media_type, size: bytes, binary }: FormField): string {
  if (!filename && !media_type && !binary) return "";
  return [filename, media_type, size(bytes), binary && "binary"].filter(Boolean).join(" · ");
}

function Binary({ id }: { id: number }) {
  return <When loaded={useLoad(() => requests.bytes(id, "body"), [id])}>{(bytes) => <Hex bytes={bytes} />}</When>;
}
