import { test as base, expect, type Page } from "@playwright/test";
import { type Receiver, sparePort, startReceiver } from "./servers";
import { Tillhook } from "./tillhook";

/** The parts of the page that most tests touch. */
export class Inspector {
  constructor(
    readonly page: Page,
    private readonly tillhook: Tillhook,
  ) {}

  get rows() {
    return this.page.getByRole("region", { name: "Requests" }).getByRole("listitem");
  }
  get detail() {
    return this.page.getByRole("article");
  }
  get title() {
    return this.detail.getByRole("heading").first();
  }
  get panel() {
    return this.page.getByRole("tabpanel");
  }
  get dialog() {
    return this.page.getByRole("dialog");
  }
  get connection() {
    return this.page.getByRole("status", { name: "Connection" });
  }

  button = (name: string | RegExp) => this.page.getByRole("button", { name, exact: true });
  link = (name: string | RegExp) => this.page.getByRole("link", { name, exact: true });
  field = (label: string) => this.page.getByLabel(label, { exact: true });
  tab = (name: string) => this.page.getByRole("tab", { name }).click();
  press = (key: string) => this.page.keyboard.press(key);

  async open(route = "") {
    await this.page.goto(`${this.tillhook.url}/#/${route}`);
    await expect(this.connection).toHaveText("Live");
  }

  /** Opens a row by its permalink. */
  async show(id: number) {
    await this.open(`requests/${id}`);
    await expect(this.detail.getByText(new RegExp(`#${id}$`))).toBeVisible();
  }

  /** Submits the open dialog. */
  submit = (name: string) => this.dialog.getByRole("button", { name, exact: true }).click();

  async search(text: string) {
    await this.page.getByRole("searchbox").fill(text);
    await this.press("Enter");
  }

  /** Returns the clipboard once the page says that it has copied something. */
  async copied(what: string) {
    await expect(this.page.getByText(`Copied ${what}`)).toBeVisible();
    return this.page.evaluate(() => navigator.clipboard.readText());
  }
}

export const test = base.extend<{ tillhook: Tillhook; receiver: Receiver; ui: Inspector }>({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern
  tillhook: async ({}, use) => {
    const { port, release } = await sparePort();
    const tillhook = new Tillhook(port);
    await tillhook.start();
    await use(tillhook);
    await tillhook.stop();
    release();
  },
  // biome-ignore lint/correctness/noEmptyPattern: as above
  receiver: async ({}, use) => {
    const receiver = await startReceiver();
    await use(receiver);
    receiver.close();
  },
  // Every test also fails on an uncaught error or a breach of the content security policy.
  ui: async ({ page, tillhook }, use) => {
    const problems: string[] = [];
    page.on("pageerror", (error) => problems.push(error.message));
    page.on("console", (message) => /Content.Security.Policy/i.test(message.text()) && problems.push(message.text()));
    await use(new Inspector(page, tillhook));
    expect(problems).toEqual([]);
  },
});

export { expect };
