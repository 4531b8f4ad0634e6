import { useMemo, useRef, useState } from "preact/hooks";
import { hexLines } from "../lib/bytes";
import { count, printable } from "../lib/format";
import { useSize } from "../lib/hooks";
import { isTag, layOutXml } from "../lib/xml";
import { Some } from "../ui/layout";

/** How much of something long is drawn, with a button that draws more. */
function useStart(length: number, step: number, unit: string) {
  const [shown, setShown] = useState(step);
  const more = length > shown && (
    <button type="button" class="more" onClick={() => setShown(2 * shown)}>
      Show more (cut after {count(shown)} of {count(length)} {unit})
    </button>
  );
  return [shown, more] as const;
}

export function Text({ text }: { text: string }) {
  const [shown, more] = useStart(text.length, 50_000, "characters");
  return (
    <div class="code">
      <pre>{printable(text.slice(0, shown))}</pre>
      {more}
    </div>
  );
}

const fullHexWidth = 570;

export function Hex({ bytes }: { bytes: Uint8Array }) {
  const box = useRef<HTMLDivElement>(null);
  const perLine = useSize(box).width < fullHexWidth ? 8 : 16;
  const [shown, more] = useStart(bytes.length, 8192, "bytes");
  return (
    <div class="code" ref={box}>
      <pre>{hexLines(bytes.subarray(0, shown), perLine).join("\n")}</pre>
      {more}
    </div>
  );
}

export function Xml({ text }: { text: string }) {
  const lines = useMemo(() => layOutXml(text), [text]);
  return (
    <div class="code">
      <Some of={lines} step={1000}>
        {({ depth, pieces }, i) => (
          <div key={i} style={{ paddingLeft: `${2 * depth}ch` }}>
            {pieces.map((piece, j) => (
              <span key={j} class={isTag(piece) ? "markup" : undefined}>
                {printable(piece)}
              </span>
            ))}
          </div>
        )}
      </Some>
    </div>
  );
}
