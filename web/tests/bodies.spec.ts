import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, test } from "./support/fixtures";

const typed = (type: string, body: string | Buffer) => ({ headers: ["Content-Type", type], body });

test("JSON keeps its digits and key order in the tree, copies, searches and diffs", async ({ ui, tillhook }) => {
  await tillhook.sendJson("/catch/a", '{"id":9007199254740993123,"p":1.10,"2":[{"deep":true}],"1":null}');
  await tillhook.sendJson("/catch/a", '{"id":9007199254740993124,"p":1.1,"2":[{"deep":true}],"new":"x"}');
  await ui.show(1);
  await expect(ui.panel).toContainText(/id: 9007199254740993123.*p: 1\.10.*2: \[.*1: null/);
  await ui.button("2").click();
  await expect(ui.panel).toContainText("2: [ 1 item ]");
  await ui.button("Copy").click();
  expect(await ui.copied("the body")).toBe(
    '{\n  "id": 9007199254740993123,\n  "p": 1.10,\n  "2": [\n    {\n      "deep": true\n    }\n  ],\n  "1": null\n}',
  );

  await ui.show(2);
  await ui.press("d");
  await expect(ui.panel.getByRole("deletion")).toHaveText([/#1/, "9007199254740993123", "1.10", "null"]);
  await expect(ui.panel.getByRole("insertion")).toHaveText([/#2/, "9007199254740993124", "1.1", '"x"']);

  await ui.press("d");
  await ui.panel.getByText("9007199254740993124").hover();
  await ui.button("Find requests with this id").click();
  await expect(ui.rows).toHaveCount(1);
});

test("any two rows are compared, text by its lines", async ({ ui, tillhook }) => {
  const lines = Array.from({ length: 20 }, (_, i) => `line ${i}`);
  await tillhook.send("/catch/a", { body: lines.join("\n") });
  await tillhook.send("/catch/b", { body: lines.toSpliced(3, 1).toSpliced(5, 0, "added").join("\n") });
  await ui.show(2);
  await ui.rows.last().click({ modifiers: ["Shift"] });
  await expect(ui.panel.getByRole("deletion")).toHaveText([/#1/, "line 3", "/catch/a", "149"]);
  await expect(ui.panel.getByRole("insertion")).toHaveText([/#2/, "added", "/catch/b", "148"]);
  await expect(ui.panel).toContainText("11 unchanged lines");
});

test("XML is compared by its elements, and binary bodies by their bytes", async ({ ui, tillhook }) => {
  for (const n of [1, 2]) await tillhook.send("/catch/xml", typed("text/xml", `<a><b>same</b><c>${n}</c></a>`));
  for (const n of [1, 2]) await tillhook.send("/catch/binary", { body: Buffer.from([0, 255, n]) });
  await ui.open("requests/2?diff=1");
  await expect(ui.panel.getByRole("insertion")).toHaveText([/#2/, "<c>2</c>"]);
  await ui.show(4);
  await expect(ui.panel.getByRole("insertion")).toHaveText([/#4/, /00 ff 02/]);
});

test("each format is decoded for reading", async ({ ui, tillhook }) => {
  const multipart = '--b\r\nContent-Disposition: form-data; name="doc"; filename="a.txt"\r\n\r\nhello\r\n--b--\r\n';
  const gzipped = (body: string | Buffer) => ({ headers: ["Content-Encoding", "gzip"], body: gzipSync(body) });
  const cases: [{ headers: string[]; body: string | Buffer }, RegExp][] = [
    [typed("application/x-www-form-urlencoded", "k=1&v=x+y"), /^Form.*k1.*vx y/],
    [typed("application/x-www-form-urlencoded", '{"a":1}'), /^JSON.*a: 1/],
    [typed("application/json; charset=utf-8", '\ufeff{"a":2}'), /byte-order mark.*a: 2/],
    [typed("application/json", '{"a":'), /Not valid JSON.*\{"a":/],
    [typed("application/json", `${"[".repeat(5000)}${"]".repeat(5000)}`), /^JSON.*\[{5000}/],
    [typed("text/xml; charset=ISO-8859-1", Buffer.from("<a><b>\xf1</b></a>", "latin1")), /^XML.*<b>ñ<\/b>/],
    [typed("multipart/form-data; boundary=b", multipart), /^Multipart.*dochello.*a\.txt/],
    [typed("application/octet-stream", Buffer.from([0, 255, 65])), /^Binary.*00 ff 41/],
    [gzipped('{"a":3}'), /Decompressed from gzip.*a: 3/],
    [gzipped(Buffer.alloc(20 << 20, "a")), /as far as the limit/],
  ];
  for (const [i, [request, shown]] of cases.entries()) {
    await tillhook.send("/catch/a", request);
    await ui.show(i + 1);
    await expect(ui.panel).toHaveText(shown);
  }

  const image = await ui.page.screenshot({ clip: { x: 0, y: 0, width: 30, height: 20 } });
  await tillhook.send("/catch/a", typed("image/png", image));
  await ui.show(cases.length + 1);
  await expect(ui.panel.getByRole("img")).toHaveJSProperty("naturalWidth", 30);
});

test("headers, raw and hex show what was on the wire", async ({ ui, tillhook }) => {
  await tillhook.send("/catch/b//x%2Fy?n=1", {
    headers: ["SHOP-TOKEN", "a", "x-twice", "1", "x-twice", "2"],
    body: "hi\r\n",
  });
  await ui.show(1);
  await ui.tab("Headers");
  await expect(ui.panel).toContainText(/SHOP-TOKENa.*x-twice1.*x-twice2/);
  await ui.press("ArrowRight");
  await expect(ui.panel).toContainText("request caught");
  await ui.tab("Raw");
  await expect(ui.panel).toContainText(/POST \/catch\/b\/\/x%2Fy\?n=1 HTTP\/1\.1.*SHOP-TOKEN: a/s);
  await ui.tab("Hex");
  await expect(ui.panel).toContainText("68 69 0d 0a");
});

test("a large body is cut with a label and downloads whole, and a refused one says why", async ({
  ui,
  tillhook,
  page,
}) => {
  await tillhook.restart(["--memory", "--max-body", "2MiB"]);
  const body = "0123456789".repeat(150_000);
  await tillhook.send("/catch/a", { body });
  await ui.show(1);
  await expect(ui.panel.getByText(/Only the first 1\.0 MiB/)).toBeVisible();
  const download = page.waitForEvent("download");
  await ui.link("Download").click();
  expect(readFileSync(await (await download).path(), "utf8") === body).toBe(true);

  await tillhook.send("/catch/a", { body: body + body }).catch(() => "the refusal may close the connection");
  await ui.show(2);
  await expect(ui.detail).toContainText(/413.*--max-body/);
});

test("markup and escapes stay text wherever they arrive", async ({ ui, tillhook, receiver, page }) => {
  const markup = "<img/src=x/onerror=alert(1)>";
  receiver.answer = () => ({ status: 200, headers: { "Content-Type": "text/html" }, body: markup });
  await tillhook.api("PUT", "bins/a", { forward: receiver.url });
  await tillhook.send(`/catch/a/${markup}`, { headers: ["X-Note", markup], body: `${markup}\x1b[2J\u202e` });
  await ui.show(1);
  await expect(ui.rows).toContainText(markup);
  await expect(ui.panel).toContainText(`${markup}␛[2J\\u202e`);
  for (const tab of ["Body", "Headers", "Reply", "Raw", "Code"]) {
    await ui.tab(tab);
    await expect(page.getByRole("tabpanel", { name: tab })).toContainText(markup);
    await expect(page.locator("main img")).toHaveCount(0);
  }
});
