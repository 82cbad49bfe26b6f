import assert from "node:assert/strict";
import { test } from "node:test";
import { Router, serve } from "../../mod.ts";
import { checkVersion } from "../../runtime/engines.ts";

test("an unknown engine is refused, with the names that there are", async () => {
  await assert.rejects(
    serve(new Router(), { port: 0, engine: "express" }),
    /there is no engine "express". Pass engine: "node", or leave it out/,
  );
});

test("a runtime below the least version is refused, with the version to get", () => {
  for (
    const [name, old, least, later] of [
      ["Deno", "2.4.10", "2.5.0", "2.10.0+3f2a1bc"],
      ["Bun", "1.2.9", "1.2.23", "1.3.0-canary.1"],
      ["Node", "20.20.2", "22.3.0", "24.0.0"],
    ]
  ) {
    assert.throws(() => checkVersion(name, old), {
      message: `${name} ${old} is too old for Porch. Upgrade to ${name} ${least} or later`,
    });
    for (const version of [least, later]) checkVersion(name, version);
  }
  assert.throws(() => checkVersion("Node", undefined), /not supported/);
});
