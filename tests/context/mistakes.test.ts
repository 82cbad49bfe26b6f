// A programmer's mistakes, which must never pass in silence.
import assert from "node:assert/strict";
import { test } from "node:test";
import { Router } from "../../mod.ts";
import { assertChecksOptions } from "../support/mistakes.ts";
import { ask, rawRequest, sleep, start } from "../support/mod.ts";

test("an option that does not exist throws, with the ones that do", async () => {
  await assertChecksOptions({
    "cookies.set": (options, ctx) => ctx.cookies.set("a", "b", options),
  });
});

test("a body that nobody awaits leaves no unhandled rejection", async (t) => {
  const refusing = {
    "~standard": { validate: () => ({ issues: [{ message: "No" }] }) },
  };
  const readers = [
    (ctx) => ctx.readJson(),
    (ctx) => ctx.readJson(refusing),
    (ctx) => ctx.readForm(),
  ];
  const app = new Router().post("/:n<int>", (ctx) => void readers[ctx.params.n](ctx));
  const server = await start(t, app);
  for (const n of readers.keys()) {
    for (const body of ["{}", "{", "x".repeat(100_000)]) {
      for (
        const headers of [{}, { "content-encoding": "gzip" }, {
          "content-encoding": "zstd",
        }]
      ) {
        assert.equal((await rawRequest(server, `POST /${n}`, headers, body)).status, 204);
        await sleep(20); // Each runner fails a test in which one surfaces.
      }
    }
  }
});

test("text for a cookie's flag throws, since it would count as true", async () => {
  for (const name of ["httpOnly", "secure", "partitioned"]) {
    const set = (ctx) => ctx.cookies.set("a", "b", { [name]: "false" });
    const text = await (await ask(new Router().get("/", set).onError(String)))
      .text();
    assert.equal(text, `TypeError: Cannot use "false" as ${name}: pass true or false`);
  }
});
