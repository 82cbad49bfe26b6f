// deno-fmt-ignore-file -- The formatter would lay out the markup in the templates.
import assert from "node:assert/strict";
import { test } from "node:test";
import { html, Router } from "../../router.ts";
import { start } from "../support/mod.ts";

test("html escapes its values, and nests templates and lists", () => {
  const items = ["a&b", "<i>"].map((name) => html`<li>${name}</li>`);
  assert.equal(
    `${html`<ul title="${`"'`}">${items}${new Set([[0, "<"]])}${html.raw("<hr>")}</ul>`}`,
    '<ul title="&quot;&#39;"><li>a&amp;b</li><li>&lt;i&gt;</li>0&lt;<hr></ul>',
  );
  assert.equal(`${html`${null}${undefined}${false}${true}`}`, "true");
  assert.equal(`${html`${{ toString: () => "<b>" }}`}`, "&lt;b&gt;");
  assert.equal(`${html`C:\users ${1}`}`, "C:\\users 1");
});

test("html refuses what it cannot make safe", () => {
  assert.throws(() => html`<a id="a" href=${"a onclick=b"}>`, /attribute href: put its value in quotes/);
  assert.throws(() => html`<a href=/users/${1}>`, /attribute href/);
  assert.throws(() => html("<b>"), /write html`/);
  assert.throws(() => html`${Promise.resolve()}`, /await it first/);
  assert.equal(`${html`<a href="?a=${1}" ${"hidden"}>b=${2}</a>`}`, '<a href="?a=1" hidden>b=2</a>');
});

test("markup is returned or given to ctx.html, which still sends a string as it is", async (t) => {
  const app = new Router()
    .get("/returned", () => html`<p>${"<"}`)
    .get("/given", (ctx) => ctx.html(html`<p>${"<"}`))
    .get("/string", (ctx) => ctx.html("<p>&lt;"))
    .get("/json", () => ({ row: html`<p>` }));
  const server = await start(t, app);
  for (const path of ["/returned", "/given", "/string"]) {
    const response = await server.fetch(path);
    assert.equal(response.headers.get("content-type"), "text/html;charset=utf-8");
    assert.equal(await response.text(), "<p>&lt;");
  }
  assert.deepEqual(await (await server.fetch("/json")).json(), { row: "<p>" });
});
