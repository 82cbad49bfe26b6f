import assert from "node:assert/strict";
import { test } from "node:test";
import { Router, serve } from "../../mod.ts";
import { whyUnfit } from "../../engines/choose.ts";

test("an unknown engine is refused, with the names that there are", async () => {
  await assert.rejects(
    serve(new Router(), { port: 0, engine: "express" }),
    /there is no engine "express". Pass engine: "node", or leave it out/,
  );
});

test("a runtime below the least version is refused, with the version to get", () => {
  for (
    const [engine, name, old, least, later] of [
      [undefined, "Deno", "2.4.10", "2.5.0", "2.10.0+3f2a1bc"],
      [undefined, "Bun", "1.2.9", "1.2.23", "1.3.0-canary.1"],
      [undefined, "Node", "20.20.2", "22.3.0", "24.0.0"],
      ["node", "Deno", "2.5.0", "2.8.0", "3.0.0"],
      ["node", "Bun", "1.4.0", "1.5.0", "1.10.0"],
    ]
  ) {
    const what = engine ? 'engine: "node"' : "Porch";
    assert.equal(
      whyUnfit(engine, name, old),
      `${name} ${old} is too old for ${what}. Upgrade to ${name} ${least} or later`,
    );
    for (const version of [least, later]) assert.equal(whyUnfit(engine, name, version), undefined);
  }
  assert.match(whyUnfit(undefined, "Node", undefined), /not supported/);
});
