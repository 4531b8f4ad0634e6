import type { Row } from "../api/types";
import { isUnsettled } from "../state/feed";
import { Tag, type Tone } from "../ui/layout";

export const kindNames = { caught: "Caught request", delivery: "Delivery", call: "API call" };

export function toneOf(status: number): Tone {
  if (status >= 200 && status < 300) return "good";
  return status >= 300 && status < 400 ? "warn" : "bad";
}

/** A target without the part that every row of its kind shares. */
export function shortTarget({ kind, target, platform }: Row): string {
  const short = target.slice(0, 300).replace(/^https?:\/\//, "");
  return kind === "call" && short.startsWith(`/${platform}/`) ? short.slice(`/${platform}`.length) : short;
}

/** How a row ended. For a delivery the platform's verdict counts, since some refuse even a 204. */
export function Result({ row }: { row: Row }) {
  const [tone, word] = verdict(row);
  return (
    <span class={`result ${tone}`}>
      {word && <span>{word} </span>}
      {row.status > 0 && <b>{row.status}</b>}
    </span>
  );
}

function verdict(row: Row): [Tone, string?] {
  const tries = row.attempts ?? 0;
  switch (row.state) {
    case "delivered":
      return ["good", tries > 1 ? `${tries} tries` : undefined];
    case "pending":
      return tries ? ["warn", "retrying"] : ["plain", "pending"];
    case "failed":
      return ["bad", "failed"];
    case "cancelled":
      return ["plain", "cancelled"];
    default:
      if (row.status) return [toneOf(row.status)];
      return isUnsettled(row) ? ["plain", "no reply yet"] : ["bad", "no reply"];
  }
}

const signatureWords = { ok: "valid signature", bad: "bad signature", missing: "no signature" };

export function SignatureTag({ row: { signature } }: { row: Row }) {
  return signature ? <Tag tone={signature === "ok" ? "good" : "bad"}>{signatureWords[signature]}</Tag> : null;
}

/** The name of the probe, if a check sent the row. */
export const probeOf = (row: Row) => row.fault?.match(/^probe:\s*(.*)/)?.[1];

export const isStubbed = (row: Row) => /(^|,)stub$/.test(row.fault ?? "");

/** The faults that hit the row. Its label also names a check or a stub. */
export const faultsOf = (row: Row) => (probeOf(row) ? "" : (row.fault ?? "").replace(/(^|,)stub$/, ""));

export function FaultTag({ row }: { row: Row }) {
  return (
    <>
      {probeOf(row) && <Tag>check: {probeOf(row)}</Tag>}
      {faultsOf(row) && <Tag tone="fault">fault: {faultsOf(row)}</Tag>}
      {isStubbed(row) && <Tag tone="fault">stub</Tag>}
    </>
  );
}
