import assert from "node:assert/strict";
import { test } from "node:test";
import { app } from "./app.ts";

const ask = (path: string, init?: RequestInit) =>
  app.fetch(new Request(`http://localhost${path}`, init));
const sign = (text: string) =>
  ask("/messages", { method: "POST", body: new URLSearchParams({ text }) });

test("a message appears on the page, as text", async () => {
  assert.equal((await sign("<b>Hello</b>")).status, 303);
  assert.match(await (await ask("/")).text(), /&lt;b&gt;Hello/);
});

test("an empty message is refused", async () => {
  assert.equal((await sign("")).status, 422);
});
