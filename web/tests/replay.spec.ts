import { execFile } from "node:child_process";
import { createHmac } from "node:crypto";
import { promisify } from "node:util";
import { expect, test } from "./support/fixtures";

const headerIn = (headers: string[], name: string) => headers[headers.indexOf(name) + 1];

test("a replay sends the same bytes, also from an untouched editor", async ({ ui, tillhook, receiver, page }) => {
  const body = '\ufeff{ "n":\r\n 2,\n"m":\r3 }\r\n';
  const headers = ["SHOP-TOKEN", "a", "x-twice", "1", "x-twice", "2"];
  await tillhook.send("/catch/a", { headers, body });
  await ui.show(1);
  for (const key of ["r", "e"]) {
    await ui.press(key);
    await ui.field("To").fill(receiver.url);
    const call = page.waitForRequest(/replay$/);
    await ui.submit("Send");
    expect((await call).postDataJSON()).toEqual({ to: receiver.url });
    await expect(ui.dialog).toContainText("thanks");
    await ui.press("Escape");
  }
  expect(receiver.received.map((got) => got.body.toString())).toEqual([body, body]);
  expect(receiver.received[1].headers.slice(2, 8)).toEqual(headers);
});

test("an edited replay gets a new length and signature, and keeps its CRLFs", async ({ ui, tillhook, receiver }) => {
  const sign = (text: string) => createHmac("sha256", "dev-secret").update(text).digest("hex");
  const body = '{"store_id":123456,\r\n"event":"order/paid","id":7}';
  await tillhook.send("/catch/a", { headers: ["X-Linkedstore-HMAC-SHA256", sign(body)], body });
  await ui.show(1);
  await expect(ui.detail).toContainText("valid signature");

  await ui.press("e");
  const edited = body.replace(":7", ":9007199254740993123");
  await ui.field("To").fill(receiver.url);
  await ui.dialog.getByLabel("Body").fill(edited);
  await ui.dialog.getByRole("checkbox", { name: /Sign again/ }).check();
  await ui.submit("Send");
  await expect(ui.dialog).toContainText("thanks");
  const [got] = receiver.received;
  expect(got.body.toString()).toBe(edited);
  expect(headerIn(got.headers, "Content-Length")).toBe(String(edited.length));
  expect(headerIn(got.headers, "X-Linkedstore-HMAC-SHA256")).toBe(sign(edited));

  await ui.button("Indent the JSON").click();
  await expect(ui.dialog.getByLabel("Body")).toHaveValue(/\n {2}"id": 9007199254740993123\n/);
  await ui.field("Headers").fill("no colon");
  await ui.submit("Send");
  await expect(ui.dialog.getByRole("alert")).toContainText("no colon");
});

test("a binary body passes through the editor whole", async ({ ui, tillhook, receiver }) => {
  const body = Buffer.from([0, 255, 13, 10, 200]);
  await tillhook.send("/catch/a", { body });
  await ui.show(1);
  await ui.press("e");
  await ui.field("To").fill(receiver.url);
  await ui.field("Headers").fill("X-New: 1");
  await ui.submit("Send");
  await expect(ui.dialog).toContainText("thanks");
  expect(receiver.received[0].body).toEqual(body);
  expect(headerIn(receiver.received[0].headers, "X-New")).toBe("1");
});

test("the copied curl command sends the same request", async ({ ui, tillhook }) => {
  const body = `{"name":"O'Higgins $HOME"}`;
  await tillhook.sendJson("/catch/a?x[]=1", body);
  await ui.show(1);
  await ui.press("c");
  await promisify(execFile)("sh", ["-c", await ui.copied("as curl")], { env: { PATH: process.env.PATH } });
  expect(await tillhook.api("GET", "requests/2")).toMatchObject({ target: "/catch/a?x[]=1" });
  expect(await (await fetch(`${tillhook.url}/api/requests/2/body`)).text()).toBe(body);

  await ui.tab("Code");
  await ui.button("Go test").click();
  await ui.button("Copy the code").click();
  expect(await ui.copied("the code")).toContain("*testing.T");
});
