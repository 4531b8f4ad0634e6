import { clock } from "../api/client";
import { day, span, timeOfDay } from "../lib/format";
import { useLoad } from "../lib/hooks";
import { advanceClock, jumps, now } from "../state/clock";
import { epoch } from "../state/link";
import { closeDialog, openDialog } from "../state/overlay";
import { Button } from "../ui/button";
import { Dialog } from "../ui/dialog";
import { Form, Input } from "../ui/form";
import { Tag } from "../ui/layout";

const secondsIn: Record<string, number> = { d: 86400, h: 3600, m: 60, s: 1 };

function milliseconds(duration: string): number {
  const parts = [...duration.matchAll(/([\d.]+)([a-zµ]+)/g)];
  return parts.reduce((sum, [, amount, unit = ""]) => sum + 1000 * Number(amount) * (secondsIn[unit] ?? 0), 0);
}

export function ClockButton() {
  const ahead = milliseconds(useLoad(clock.get, [jumps.value, epoch.value]).value?.offset ?? "");
  return (
    <Button look="quiet" icon="clock" onClick={() => openDialog(<ClockDialog />)}>
      <span class="unseen">Advance the clock from</span>
      <time class="clock">
        <span>{day(now.value)}</span> {timeOfDay(now.value)}
      </time>
      {ahead >= 1000 && <Tag tone="warn">+{span(ahead)}</Tag>}
    </Button>
  );
}

function ClockDialog() {
  const advance = (by: string) => advanceClock({ by }).then(closeDialog);
  const steps = ["5m", "1h", "1d", "7d", "30d"].map((by) => (
    <Button key={by} onClick={() => advance(by)}>
      +{by}
    </Button>
  ));
  return (
    <Dialog title="Advance the clock">
      <Form submit="Advance" working="Advancing…" actions={steps} onSubmit={(entries) => advance(entries.text("by"))}>
        <p>
          Retries, token expiry and billing follow this clock. Whatever falls due on the way happens, in order. It never
          moves back.
        </p>
        <Input label="By" name="by" placeholder="90s, 1h30m or 7d" required />
      </Form>
    </Dialog>
  );
}
