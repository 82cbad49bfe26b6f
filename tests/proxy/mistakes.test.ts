// A programmer's mistakes, which must never pass in silence.
import { test } from "node:test";
import { proxy } from "../../mod.ts";
import { assertChecksOptions } from "../support/mistakes.ts";

test("an option that does not exist throws, with the ones that do", async () => {
  await assertChecksOptions({
    proxy: (options) => proxy("http://localhost", options),
  });
});
