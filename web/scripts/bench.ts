// Measures the first screen with 100,000 stored rows, and the page under 1,000 requests a second.
import { Agent, request } from "node:http";
import { setTimeout as pause } from "node:timers/promises";
import type { Page } from "@playwright/test";
import { expect, test } from "../tests/support/fixtures";

const stored = 100_000;
const rate = 1000;
const seconds = 10;

function report(what: string, samples: number[]) {
  const sorted = samples.toSorted((a, b) => a - b);
  const at = (share: number) => sorted[Math.ceil(share * sorted.length) - 1].toFixed(0);
  console.log(`${what}: median ${at(0.5)} ms, p95 ${at(0.95)} ms, worst ${at(1)} ms (${sorted.length} samples)`);
}

/** Sends at a steady rate, and returns how many requests a second were answered. */
async function flood(url: string): Promise<number> {
  const agent = new Agent({ keepAlive: true, maxSockets: 32 });
  const answers: Promise<unknown>[] = [];
  const started = performance.now();
  while (answers.length < rate * seconds) {
    const due = Math.min(((performance.now() - started) * rate) / 1000, rate * seconds);
    while (answers.length < due) {
      const body = `{"n":${answers.length}}`;
      answers.push(
        new Promise((resolve, reject) =>
          request(url, { method: "POST", agent }, (reply) => resolve(reply.resume()))
            .on("error", reject)
            .end(body),
        ),
      );
    }
    await pause(5);
  }
  await Promise.all(answers);
  agent.destroy();
  return (1000 * answers.length) / (performance.now() - started);
}

/** The time from the start of navigation to the frame after the list and the detail are both there. */
function markFirstScreen() {
  new MutationObserver((_, observer) => {
    if (!document.querySelector(".row") || !document.querySelector(".panel")) return;
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => performance.mark("first-screen")));
  }).observe(document, { childList: true, subtree: true });
}

const frameGaps = (page: Page) =>
  page.evaluate(async (duration) => {
    const gaps: number[] = [];
    for (let last = performance.now(), end = last + duration; last < end; ) {
      await new Promise(requestAnimationFrame);
      gaps.push(performance.now() - last);
      last = performance.now();
    }
    return gaps;
  }, seconds * 1000);

/** Presses j again and again, and times each press until the next row's detail is drawn. */
const keyDelays = (page: Page) =>
  page.evaluate(async (duration) => {
    const delays: number[] = [];
    for (const end = performance.now() + duration; performance.now() < end; ) {
      const pressed = performance.now();
      dispatchEvent(new KeyboardEvent("keydown", { key: "j" }));
      const label = `#${location.hash.split("/").at(-1)}`;
      do await new Promise(requestAnimationFrame);
      while (!document.querySelector(".eyebrow")?.textContent?.includes(label));
      delays.push(performance.now() - pressed);
      await new Promise((resolve) => setTimeout(resolve, 150));
    }
    return delays;
  }, seconds * 1000);

test("bench", async ({ ui, tillhook, page }, info) => {
  test.setTimeout(600_000);
  await tillhook.restart(["--data-dir", info.outputPath("data")]);
  for (let i = 0; i < 10; i++) await tillhook.fill("stored", stored / 10);

  await page.addInitScript(markFirstScreen);
  const firstScreens: number[] = [];
  for (let i = 0; i < 10; i++) {
    await page.goto("about:blank");
    await page.goto(tillhook.url);
    const mark = await page.waitForFunction(() => performance.getEntriesByName("first-screen")[0]?.startTime);
    firstScreens.push(await mark.jsonValue());
  }
  await expect(page.getByText(`${stored.toLocaleString("en")} rows`)).toBeVisible();
  report("First screen", firstScreens);

  const url = `${tillhook.url}/catch/flood`;
  const [whileFollowing, gaps] = await Promise.all([flood(url), frameGaps(page)]);
  report(`Between frames, following ${whileFollowing.toFixed(0)} requests a second`, gaps);
  const [whileReading, delays] = await Promise.all([flood(url), keyDelays(page)]);
  report(`From a key to the next row's detail, at ${whileReading.toFixed(0)} requests a second`, delays);
  await expect(ui.connection).toHaveText("Live");
});
