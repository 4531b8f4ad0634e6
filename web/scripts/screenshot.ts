// Makes docs/inspector.png from a real server.
import { expect, test } from "../tests/support/fixtures";
import { seedTraffic } from "../tests/support/traffic";

test.use({ viewport: { width: 1280, height: 769 }, deviceScaleFactor: 2 });

test("docs/inspector.png", async ({ ui, tillhook, receiver }) => {
  const failing = await seedTraffic(tillhook, receiver);
  await ui.show(failing.id);
  await expect(ui.button(/Advance the clock/)).toContainText("+");
  await ui.page.screenshot({ path: "../docs/inspector.png" });
});
