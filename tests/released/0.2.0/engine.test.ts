import assert from "node:assert/strict";
import { test } from "node:test";
import { Router, serve, type ServeOptions } from "@porch/porch";

test("serve listens through node:http", async () => {
  const app = new Router().post("/", (ctx) => ctx.readText());
  await using server = await serve(app, { port: 0, engine: "node" } satisfies ServeOptions);
  assert.equal(await (await fetch(server.url, { method: "POST", body: "a" })).text(), "a");
});
