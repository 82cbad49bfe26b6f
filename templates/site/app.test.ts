import assert from "node:assert/strict";
import { test } from "node:test";
import { testServer } from "@porch/porch/testing";
import { type Api, app } from "./app.ts";

const form = (text: string) => ({ method: "POST", body: new URLSearchParams({ text }) });

test("a message appears on the page as text, and in the feed", async () => {
  await using t = await testServer(app);
  assert.match(await (await t.fetch("/messages", form("<b>Hi</b>"))).text(), /&lt;b&gt;Hi/);
  const { live } = await t.connect<Api>();
  assert.deepEqual(await new Promise((got) => live.messages().subscribe(got)), ["<b>Hi</b>"]);
});

test("an empty message is refused", async () => {
  assert.equal((await app.fetch("/messages", form(""))).status, 422);
});
