// A programmer's mistakes, which must never pass in silence.
import assert from "node:assert/strict";
import { test } from "node:test";
import { Router, serve } from "../../mod.ts";
import { assertChecksOptions } from "../support/mistakes.ts";

test("an option that does not exist throws, with the ones that do", async () => {
  await assertChecksOptions({
    serve: (options) => serve("not an app", options),
  });
});

test("a port given as text is refused", async () => {
  await assert.rejects(serve(new Router(), { port: "1" }), /port "1": pass a whole number/);
});
