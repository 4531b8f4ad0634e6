import { deliveries } from "../api/client";
import type { Delivery, Request } from "../api/types";
import { count, dayAndTime, plural, span } from "../lib/format";
import { advanceClock, now } from "../state/clock";
import { invalidate } from "../state/link";
import { select } from "../state/route";
import { Button } from "../ui/button";

type Stop = { at: number; look: "good" | "bad" | "upcoming"; label: string };

/** A delivery's attempts on a line, with those still to come. */
export function Schedule({ request, delivery }: { request: Request; delivery: Delivery }) {
  const { id, attempts, upcoming = [], next_attempt_at: next } = delivery;
  const stops: Stop[] = [
    ...attempts.map<Stop>((a) => ({
      at: Date.parse(a.at),
      look: a.accepted ? "good" : "bad",
      label: String(a.status || "no reply"),
    })),
    ...upcoming.map<Stop>((at) => ({ at: Date.parse(at), look: "upcoming", label: "to come" })),
  ];
  // Selecting keeps this row in view when what it sends is caught and becomes the newest.
  async function act(action: () => Promise<unknown>) {
    select(id);
    await action();
    invalidate();
  }
  return (
    <section class="schedule" aria-label="Attempts over time">
      <div class="schedule-head">
        <p>
          <b>{summary(request, attempts.length)}</b>
          {next && <Countdown next={next} left={upcoming.length} />}
        </p>
        {next && (
          <Button icon="skip" onClick={() => act(() => advanceClock({ to: next }))}>
            Skip to the next {attempts.length ? "retry" : "attempt"}
          </Button>
        )}
        <Button icon="delivery" onClick={() => act(() => deliveries.resend(id))}>
          Resend
        </Button>
      </div>
      {stops.length > 1 && <Line stops={stops} made={attempts.length} />}
    </section>
  );
}

function summary({ state }: Request, made: number): string {
  const attempts = plural(made, "attempt");
  if (state === "delivered") return made === 1 ? "Delivered at the first attempt" : `Delivered, ${attempts} made`;
  if (state === "failed") return `Given up after ${attempts}`;
  if (state === "cancelled") return made ? `Cancelled after ${attempts}` : "Cancelled";
  return made ? `${attempts} failed` : "Not sent yet";
}

function Countdown({ next, left }: { next: string; left: number }) {
  const wait = Date.parse(next) - now.value;
  return (
    <span>
      {wait > 0 ? `Next in ${span(wait)}` : "Next is due"}, {count(left)} to come
    </span>
  );
}

const crowded = 40;

function Line({ stops, made }: { stops: Stop[]; made: number }) {
  const start = stops[0]?.at ?? 0;
  const end = stops.at(-1)?.at ?? 0;
  // Gaps grow from seconds to days, so each is drawn by its logarithm.
  let length = 0;
  const offsets = stops.map((stop, i) => {
    if (i > 0) length += 1 + Math.log1p(Math.max(stop.at - (stops[i - 1]?.at ?? 0), 0) / 60_000);
    return length;
  });
  const x = (i: number) => `${(100 * (offsets[i] ?? 0)) / length}%`;
  const radius = (stop: Stop, i: number) => {
    if (stops.length <= crowded || i === made || i === made - 1) return 4.5;
    return stop.look === "upcoming" ? 0.75 : 2;
  };
  return (
    <>
      <svg class="line" role="img" aria-label={`${plural(made, "attempt")} made, ${stops.length - made} to come`}>
        <line class="ahead" x1="0" x2="100%" y1="8" y2="8" />
        <line x1="0" x2={x(made - 1)} y1="8" y2="8" />
        {stops
          .map((stop, i) => (
            <circle key={i} class={stop.look} cx={x(i)} cy="8" r={radius(stop, i)}>
              <title>{`Attempt ${i + 1}, ${dayAndTime(stop.at)}: ${stop.label}`}</title>
            </circle>
          ))
          .reverse()}
      </svg>
      <p class="line-ends">
        <span>{dayAndTime(start)}</span>
        <span>{span(end - start)} later</span>
      </p>
    </>
  );
}
