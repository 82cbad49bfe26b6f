// A programmer's mistakes, which must never pass in silence.
import assert from "node:assert/strict";
import { test } from "node:test";
import { followFile, Router, serveDir, serveFile } from "../../mod.ts";
import { assertChecksOptions } from "../support/mistakes.ts";
import { tempDir } from "../support/mod.ts";

test("an option that does not exist throws, with the ones that do", async (t) => {
  const dir = tempDir(t);
  await assertChecksOptions({
    followFile: (options, ctx) => followFile(ctx, "a", options),
    serveDir: (options) => serveDir(dir, options),
    serveFile: (options, ctx) => serveFile(ctx, "a", options),
  });
});

test("mounting serveDir throws, and says to give it a route", () => {
  assert.throws(() => new Router().mount("/a", serveDir(".")), /Give it a route/);
});
