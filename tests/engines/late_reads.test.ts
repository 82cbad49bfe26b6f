import assert from "node:assert/strict";
import { test } from "node:test";
import { Router } from "../../mod.ts";
import { rawRequest, start } from "../support/mod.ts";

const LATE = /^TypeError: Cannot read .*: the response has ended\. Read it before/;
const readers = [(ctx) => ctx.header("x-job"), (ctx) => ctx.ip];

test("a job that outlives its response reads the request alike on every engine", async (t) => {
  const kept = ["7", "127.0.0.1"];
  const cases = {
    untouched: [() => "done", [LATE, LATE]],
    awaited: [() => Promise.resolve("done"), [LATE, LATE]],
    header: [(ctx) => ctx.header("other") ?? "done", ["7", LATE]],
    ip: [(ctx) => ctx.ip, [LATE, "127.0.0.1"]],
    accepted: [(ctx) => ctx.json({}, 202), kept],
    acceptedResponse: [() => new Response(null, { status: 202 }), kept],
    onEnd: [(ctx) => (ctx.onEnd(() => {}), "done"), kept],
  };
  let context;
  const app = new Router().get("/", () => "next").get("/:name", (ctx) => {
    context = ctx;
    return cases[ctx.params.name][0](ctx);
  });
  const server = await start(t, app);
  for (const [name, [, expected]] of Object.entries(cases)) {
    await rawRequest(server, `GET /${name}`, { "x-job": "7" });
    await rawRequest(server, "GET /");
    for (const [index, read] of readers.entries()) {
      if (expected[index] === LATE) assert.throws(() => read(context), LATE, name);
      else assert.equal(read(context), expected[index], name);
    }
  }
});
