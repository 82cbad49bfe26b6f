// suite: slow once
// What Chromium sends for each kind of input, and the recipe of docs/forms.md.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { checked, html, HttpError, Router } from "../../mod.ts";
import { z } from "zod";
import { openPage } from "../support/browser.ts";
import { captureConsole, start } from "../support/mod.ts";
import { LIBRARIES, recorder } from "./schemas.ts";

const input = (type) => (name) => `<input type="${type}" name="${name}" step="any">`;
const select = (more, options) => (name) => `<select name="${name}" ${more}>${options}</select>`;

/** Each input's markup, its schema, what is typed, what that gives, and what it gives untouched. */
function inputsOf(s) {
  const typed = (
    type,
    schema,
    text,
    value = text,
    ...blank
  ) => [input(type), schema, text, value, ...blank];
  const radio = (name) => `<input type="radio" name="${name}" value="2">`;
  const area = (name) => `<textarea name="${name}"></textarea>`;
  return {
    text: typed("text", s.text, " é&=+% ", " é&=+% ", ""),
    search: typed("search", s.filled, "0"),
    password: typed("password", s.filled, " "),
    tel: typed("tel", s.zip, "01234"),
    url: typed("url", s.filled, "https://a.example/?b=c"),
    email: typed("email", s.email, "a+b@c.example"),
    number: typed("number", s.number, "-1.5e3", -1500),
    id: typed("number", s.bigint, "9007199254740993", 9007199254740993n),
    nullable: typed("number", s.nullable(s.number), "0", 0, null),
    range: typed("range", s.number, "7", 7, 50),
    color: typed("color", s.filled, "#ff0000", "#ff0000", "#000000"),
    date: typed("date", s.date, "2030-01-31", new Date("2030-01-31")),
    month: typed("month", s.date, "2030-01", new Date("2030-01-01")),
    local: typed("datetime-local", s.date, "2030-01-31T12:30", new Date("2030-01-31T12:30Z")),
    week: typed("week", s.filled, "2030-W05"),
    time: typed("time", s.filled, "12:30"),
    hidden: typed("hidden", s.number, "1", 1),
    checkbox: typed("checkbox", s.boolean, true),
    radio: [radio, s.number, true, 2],
    area: [area, s.text, "a\nb", "a\r\nb", ""],
    paid: [select("", "<option value=''>Any<option>false"), s.boolean, "false", false],
    many: [select("multiple", "<option>1<option>2"), s.list(s.number), "2", [2]],
  };
}

test("each kind of input, filled and empty, reads the same however the form is sent", async (t) => {
  const page = await openPage(t);
  for (const s of Object.values(LIBRARIES)) {
    const inputs = Object.entries(inputsOf(s));
    const column = (at) =>
      Object.fromEntries(
        inputs.filter(([, one]) => at in one).map(([name, one]) => [name, one[at]]),
      );
    const fields = inputs.map(([name, [, schema]]) => [name, s.optional(schema)]);
    const schema = s.finish(s.object({
      row: s.object(Object.fromEntries(fields)),
      pics: s.optional(s.list(s.file)),
      go: s.object({ x: s.number, y: s.number }),
    }));
    const markup = inputs.map(([name, [write]]) => write(`row[${name}]`)).join("") +
      '<input type="file" name="pics[]" multiple><input type="image" name="go" alt="Go">';
    const seen = recorder();
    const done = async (ctx) => (await seen.handler(ctx), "Done");
    const app = new Router()
      .get("/", (ctx) => ctx.html(`<form action="/send" novalidate>${markup}</form>`))
      .get("/send", checked({ query: schema }, done))
      .post("/send", checked({ form: schema }, done));
    const { url } = await start(t, app);

    for (const enctype of ["", "application/x-www-form-urlencoded", "multipart/form-data"]) {
      for (const isFilled of [true, false]) {
        await page.goto(url);
        const hasFile = isFilled && enctype.startsWith("multipart");
        const file = { name: "é.txt", mimeType: "text/plain", buffer: Buffer.from("a") };
        if (hasFile) await page.setInputFiles("[type=file]", file);
        const answered = page.waitForResponse(/\/send/);
        await page.evaluate(([enctype, values]) => {
          const [form] = document.forms;
          if (enctype) Object.assign(form, { method: "post", enctype });
          for (const [name, value] of Object.entries(values)) {
            form.elements[`row[${name}]`][value === true ? "checked" : "value"] = value;
          }
          document.querySelector("[type=image]").click();
        }, [enctype, isFilled ? column(2) : {}]);
        assert.equal(await (await answered).text(), "Done");
        await page.waitForURL(/\/send/);
        const { row, pics = [], go } = seen.input.query ?? seen.input.form;
        assert.deepEqual(row, column(isFilled ? 3 : 4));
        assert.deepEqual([pics, go], [hasFile ? ["é.txt: a"] : [], { x: 0, y: 0 }]);
      }
    }
  }
});

test("jQuery delivers a nested value in a query and in a form", async (t) => {
  const schema = z.object({
    rows: z.array(z.object({ qty: z.number(), tags: z.array(z.string()) }).nullable()),
    filter: z.object({ at: z.date(), owner: z.number().nullable(), paid: z.boolean() }),
    grid: z.array(z.array(z.number())),
  });
  const value = {
    rows: [{ qty: 1, tags: ["a b", ""] }, null, { qty: 2, tags: [] }],
    filter: { at: new Date(1e12), owner: null, paid: false },
    grid: [[1, 2], [3]],
  };
  const seen = recorder();
  const app = new Router()
    .get("/", () => html`<p></p>`)
    .get("/send", checked({ query: schema }, seen.handler))
    .post("/send", checked({ form: schema }, seen.handler));
  const page = await openPage(t, (await start(t, app)).url);
  const folder = dirname(createRequire(import.meta.url).resolve("jquery"));
  await page.addScriptTag({ path: join(folder.replace(/dist.*/, "dist"), "jquery.js") });
  for (const [method, part] of [["GET", "query"], ["POST", "form"]]) {
    const send = ([method, data]) =>
      globalThis.jQuery.ajax("/send", { method, data }).then(() => "", (xhr) => xhr.responseText);
    assert.equal(await page.evaluate(send, [method, value]), "");
    assert.deepEqual(seen.input[part], value);
  }
});

test("the recipe shows a refused form again, with what the user typed", async (t) => {
  const manual = readFileSync(new URL("../../docs/forms.md", import.meta.url), "utf8");
  const { default: ts } = await import("typescript");
  const source = /```ts\n(.*?)```/s.exec(manual)[1].replace(/^import .*/gm, "");
  const script = ts.transpile(source, { target: ts.ScriptTarget.ESNext });
  let server;
  const serve = async (app) => server = await start(t, app);
  const names = { checked, html, HttpError, Router, serve, z };
  const logged = captureConsole(t, "log");
  await new Function(...Object.keys(names), `return (async () => {${script}})()`)(
    ...Object.values(names),
  );

  const page = await openPage(t, `${server.url}/order`);
  const typed = { Email: '"><b>é', Apples: "2", Pears: "1,5" };
  for (const [label, text] of Object.entries(typed)) await page.getByLabel(label).fill(text);
  await page.getByLabel("gift").check();
  const [response] = await Promise.all([page.waitForResponse(/./), page.click("button")]);
  assert.equal(response.status(), 422);
  await page.getByRole("alert").waitFor();
  for (const [label, text] of Object.entries(typed)) {
    assert.equal(await page.getByLabel(label).inputValue(), text);
  }
  assert.ok(await page.getByLabel("gift").isChecked());
  assert.match(
    await page.innerText("form"),
    /Give an email address\s+Apples\s+Pears\s+Give a whole number/,
  );

  await page.getByLabel("Email").fill("ada@example.com");
  await page.getByLabel("Pears").fill("3");
  await page.click("button");
  await page.waitForURL(/thanks/);
  const order = { email: "ada@example.com", gift: true, rows: [{ qty: 2 }, { qty: 3 }] };
  assert.deepEqual(logged.at(-1), [order]);
});
