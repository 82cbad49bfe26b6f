// suite: slow once
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { z } from "zod";
import { apiDocs, checked, Router } from "../../mod.ts";
import { openPage } from "../support/browser.ts";
import { start } from "../support/mod.ts";

const echo = (spec) => checked(spec, (ctx) => ctx.input);

/** Opens an app's docs. `send` fills in the form of a path, and gives what the page then shows. */
async function openDocs(t, app, options) {
  const server = await start(t, app.mount("/docs", apiDocs(app, options)));
  const page = await openPage(t, `${server.url}/docs`, { viewport: { width: 375, height: 667 } });
  page.setDefaultTimeout(60_000);
  await page.evaluate(() => document.querySelectorAll("details").forEach((one) => one.open = true));
  const formOf = (path) => page.locator(`form[data-path="${path}"]`);
  const send = async (path, fields = {}) => {
    const form = formOf(path);
    for (const [name, value] of Object.entries(fields)) {
      const input = form.locator(`[data-name="${name}"]`);
      if (Array.isArray(value)) await input.selectOption(value);
      else await (typeof value === "string" ? input.fill(value) : input.setInputFiles(value));
    }
    await form.evaluate((form) => form.requestSubmit());
    await form.locator("button:enabled", { hasText: "Send" }).waitFor();
    return await form.locator("output > :last-child").textContent();
  };
  const json = async (path, fields) => JSON.parse(await send(path, fields));
  return { server, page, formOf, send, json };
}

test("the handler gets what was typed into the docs page", async (t) => {
  const fields = {
    dataset: z.string(),
    querySelector: z.string(),
    tags: z.array(z.string()),
    filter: z.object({ kind: z.enum(["open"]), n: z.int().min(3) }),
    rows: z.array(z.object({ qty: z.int() })).optional(),
    paid: z.boolean().nullish(),
  };
  const album = z.object({ pics: z.array(z.object({ file: z.file(), width: z.int() })) });
  const record = z.record(z.string(), z.int());
  const headers = z.object({ "cookie": z.string(), "user-agent": z.string(), "x-a": z.string() });
  const app = new Router()
    .get("/query", echo({ query: z.object(fields) }))
    .post("/form", echo({ form: z.object(fields) }))
    .post("/record", echo({ query: record, form: record }))
    .get("/path/:ids", echo({ params: z.object({ ids: z.array(z.string()) }) }))
    .get("/headers", echo({ headers: headers.partial() }))
    .post(
      "/album",
      checked(
        { form: album },
        ({ input: { form: { pics: [pic] } } }) => [pic.file.name, pic.width],
      ),
    )
    .get(
      "/keys",
      checked({ headers: z.object({ "x-key": z.string().optional() }) }, (ctx) => [
        ctx.header("authorization"),
        ctx.header("x-key"),
        ctx.url.search,
      ]),
    );
  const { page, send, json } = await openDocs(t, app, {
    edit(document) {
      Object.assign(document.components.securitySchemes, {
        oauth: { type: "openIdConnect", openIdConnectUrl: "/openid" },
        raw: { type: "apiKey", in: "header", name: "Authorization" },
        header: { type: "apiKey", in: "header", name: "X-Key" },
        query: { type: "apiKey", in: "query", name: "key" },
      });
      document.paths["/keys"].get.security = [{ oauth: [], header: [], query: [] }];
    },
  });

  const typed = {
    dataset: "a&b",
    querySelector: "é+",
    tags: "a,b\n\n[c]\n",
    rows: '[\n{"qty":2}]',
  };
  const rest = { tags: ["a,b", "", "[c]"], filter: { kind: "open", n: 3 }, rows: [{ qty: 2 }] };
  for (const part of ["query", "form"]) {
    const input = await json(`/${part}`, { ...typed, paid: ["false"] });
    assert.deepEqual(input[part], { ...typed, ...rest, paid: false });
  }
  assert.deepEqual(await json("/record", { query: "a=1\nb=2", fields: "c=3" }), {
    query: { a: 1, b: 2 },
    form: { c: 3 },
  });
  assert.deepEqual((await json("/path/{ids}", { ids: "a,b\nc/d" })).params.ids, ["a,b", "c/d"]);
  const file = { name: "a.png", mimeType: "image/png", buffer: Buffer.from("x") };
  const pic = { "pics[0][file]": file, "pics[0][width]": "3" };
  assert.deepEqual(await json("/album", pic), ["a.png", 3]);

  assert.match(await send("/headers", { cookie: "a=1" }), /^Not sent: .* cookie header/);
  assert.match(await send("/headers", { "cookie": "", "user-agent": "a" }), /user-agent header/);
  assert.match(await send("/headers", { "user-agent": "", "x-a": "日" }), /x-a header/);

  await page.getByLabel("Bearer token").fill("Bearer one");
  await page.getByLabel("Authorization header").fill("for another route");
  await page.getByLabel("X-Key header").fill("two");
  await page.getByLabel("key in the query").fill("three");
  assert.deepEqual(await json("/keys"), ["Bearer one", "two", "?key=three"]);
  assert.equal((await json("/keys", { "x-key": "own" }))[1], "own");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 375);
  assert.deepEqual(page.errors, []);
});

test("the docs page shows a reply as it came, and saves a file under its name", async (t) => {
  const reply = (body, type, disposition = "inline") => () =>
    new Response(body, { headers: { "content-type": type, "content-disposition": disposition } });
  const sheet = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";
  const bytes = Uint8Array.of(80, 75, 0, 255);
  let count = 0;
  const app = new Router()
    .get("/long", reply('{"b":9007199254740993,"1":[1.10,{}],"s":"\\",:["}', "application/json"))
    .get("/latin", reply(Uint8Array.of(233), "text/plain; charset=iso-8859-1"))
    .get("/a.xlsx", reply(bytes, sheet))
    .get(
      "/csv",
      reply(bytes, "text/csv", `attachment; filename="_.csv"; filename*=UTF-8''%C3%A9.csv`),
    )
    .get("/zip", reply(bytes, "application/zip", 'attachment; filename="a; b.zip"'))
    .post("/count", () => String(++count));
  const { server, page, formOf, send } = await openDocs(t, app);

  const laidOut =
    '{\n  "b": 9007199254740993,\n  "1": [\n    1.10,\n    {}\n  ],\n  "s": "\\",:["\n}';
  assert.equal(await send("/long"), laidOut);
  assert.match(
    await formOf("/long").locator(".headers").innerText(),
    /^content-disposition: inline$/m,
  );
  assert.equal(await send("/latin"), "é");
  for (const [path, name] of [["/a.xlsx", "a.xlsx"], ["/csv", "é.csv"], ["/zip", "a; b.zip"]]) {
    assert.equal(await send(path), `Save ${name} (4 bytes)`);
    assert.equal(await formOf(path).getByRole("link").getAttribute("download"), name);
  }
  const download = page.waitForEvent("download");
  await formOf("/a.xlsx").getByRole("link").click();
  assert.equal((await download).suggestedFilename(), "a.xlsx");
  assert.deepEqual([...readFileSync(await (await download).path())], [...bytes]);

  await formOf("/count").getByRole("button", { name: "Send", exact: true }).click();
  await formOf("/count").locator("button:enabled", { hasText: "Send" }).waitFor();
  await page.mouse.down({ clickCount: 2 });
  await page.mouse.up({ clickCount: 2 });
  assert.equal(await send("/count"), "2");
  await server.stop();
  assert.match(await send("/count"), /cannot be reached/);
});
