// A programmer's mistakes, which must never pass in silence.
import assert from "node:assert/strict";
import { test } from "node:test";
import { Router } from "../../mod.ts";
import { assertChecksOptions } from "../support/mistakes.ts";
import { rawRequest, sleep, start } from "../support/mod.ts";

test("an option that does not exist throws, with the ones that do", async () => {
  await assertChecksOptions({
    "cookies.set": (options, ctx) => ctx.cookies.set("a", "b", options),
  });
});

test("a body that nobody awaits leaves no unhandled rejection", async (t) => {
  const server = await start(t, new Router().post("/", (ctx) => void ctx.readJson()));
  for (const body of ["{}", "{", "x".repeat(100_000)]) {
    assert.equal((await rawRequest(server, "POST /", {}, body)).status, 204);
    await sleep(20); // Either runner fails a test in which one surfaces.
  }
});
