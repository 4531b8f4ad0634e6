import { AxeBuilder } from "@axe-core/playwright";
import { expect, test } from "./support/fixtures";
import { tour } from "./support/tour";

for (const [colorScheme, width] of [
  ["light", 1280],
  ["dark", 800],
] as const) {
  test(`every view is accessible and fits, ${colorScheme} at ${width} px`, async ({ ui, tillhook, receiver, page }) => {
    test.slow();
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 700 });
    for await (const view of tour(ui, tillhook, receiver)) {
      // The page has no frames, which is all that the slower default mode is for.
      const { violations } = await new AxeBuilder({ page })
        .setLegacyMode()
        .options({ resultTypes: ["violations"] })
        .analyze();
      expect
        .soft(
          violations.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html}`)),
          view,
        )
        .toEqual([]);

      const overflowing = await page.evaluate(() =>
        [...document.querySelectorAll("html, .scroller, .detail, .sheet, dialog")]
          .filter((box) => box.scrollWidth > box.clientWidth)
          .map((box) => box.className || box.tagName),
      );
      expect.soft(overflowing, view).toEqual([]);
    }
  });
}

test("the theme follows the system until it is switched, and then stays", async ({ ui, page }) => {
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  await ui.open();
  const light = await background();
  await page.emulateMedia({ colorScheme: "dark" });
  await expect.poll(background).not.toBe(light);
  await ui.button("Switch theme").click();
  await page.reload();
  await expect(ui.connection).toHaveText("Live");
  expect(await background()).toBe(light);
});
