// suite: deno bun node
import assert from "node:assert/strict";
import { test } from "node:test";
import { Router, WebSocketHub } from "../../mod.ts";
import { captureConsole, rawRequest, runProgram, start } from "../support/mod.ts";
import { HANDSHAKE } from "../support/sockets.ts";

test("fetch takes a path or a URL, with the options of fetch", async () => {
  const app = new Router().all(
    "/*",
    async (ctx) => `${ctx.method} ${ctx.url} ${await ctx.readText()}`,
  );
  const text = async (...args) => await (await app.fetch(...args)).text();
  assert.equal(await text("/a?b=1"), "GET http://localhost/a?b=1 ");
  assert.equal(await text("//a.test/x"), "GET http://localhost//a.test/x ");
  assert.equal(
    await text(new URL("https://a.test/"), { method: "PUT", body: "x" }),
    "PUT https://a.test/ x",
  );
  assert.throws(() => app.fetch("users"), /pass a path that starts with "\/"/);
});

test("a router does not keep its parents alive, and still reaches those in use", async (t) => {
  const flags = ["--allow-all", "--v8-flags=--expose-gc"];
  const program = runProgram(t, new URL("short_lived_parents.ts", import.meta.url), [], { flags });
  assert.equal(await program.exited, 0, program.output);
  const { late, alive } = JSON.parse(/^\{.*/m.exec(program.output)[0]);
  assert.equal(late, "late");
  assert.ok(alive < 20, `${alive} of 200 parents are alive`);
});

test("the reason for refusing a socket's origin is logged once", async (t) => {
  const warnings = captureConsole(t, "warn");
  const server = await start(t, new Router().get("/", new WebSocketHub().upgrade));
  for (const origin of ["http://localhost:5173", "https://other.test"]) {
    assert.equal((await rawRequest(server, "GET /", { ...HANDSHAKE, origin })).status, 403);
  }
  assert.equal(warnings.length, 1);
  assert.match(warnings[0].join(" "), /localhost:5173.*Add it to origins/);
});
