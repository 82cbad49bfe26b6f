// suite: once
import assert from "node:assert/strict";
import { test } from "node:test";
import { runProgram, start, tempDir } from "../support/mod.ts";

// The table in docs/install.md.
const LEAST = {
  none: [],
  serve: ["--allow-net=127.0.0.1"],
  engine: ["--allow-net=127.0.0.1"],
  files: ["--allow-read=public"],
  uploads: ["--allow-read=inbox", "--allow-write=inbox"],
};

test("on Deno each feature needs its documented permissions, and no others", async (t) => {
  const attempt = async (feature, flags) => {
    const cwd = tempDir(t, { "public/a.txt": "a", "inbox/.keep": "" });
    const program = runProgram(
      t,
      new URL("../fixtures/permissions.ts", import.meta.url),
      [feature],
      { runtime: "deno", flags, cwd },
    );
    await program.exited;
    return program.output;
  };
  for (const [feature, flags] of Object.entries(LEAST)) {
    assert.equal(await attempt(feature, flags), "200\n", feature);
    for (const flag of flags) {
      assert.match(
        await attempt(feature, flags.filter((other) => other !== flag)),
        /Requires \w+ access/,
        flag,
      );
    }
  }
});

test("on Deno a proxy's target that is not permitted is logged, and is no outage", async (t) => {
  const target = await start(t, () => new Response("up"));
  for (const host of ["127.0.0.1", "localhost"]) {
    const program = runProgram(
      t,
      new URL("../fixtures/proxy_once.ts", import.meta.url),
      [`http://${host}:${target.port}`],
      { runtime: "deno", flags: ["--allow-net=127.0.0.1:1"] },
    );
    await program.exited;
    assert.match(program.output, /--allow-net[^]*"status":500/, host);
  }
});
