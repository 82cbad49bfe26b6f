import assert from "node:assert/strict";
import { Router } from "../../mod.ts";
import { ask } from "./mod.ts";

/** Asserts that each `name: (options, ctx) => …` refuses an unknown option, and lists its own. */
export async function assertChecksOptions(uses) {
  const wrong = [[{ aud: 1 }, 'the option "aud"'], ["a", "this value as options"]];
  for (const [name, use] of Object.entries(uses)) {
    for (const [options, what] of wrong) {
      const app = new Router().get("/", (ctx) => use(options, ctx)).onError(String);
      const text = await (await ask(app)).text();
      assert.ok(text.startsWith(`TypeError: Cannot use ${what}: ${name} takes { `), text);
    }
  }
}
