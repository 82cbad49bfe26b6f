// A programmer's mistakes, which must never pass in silence.
import assert from "node:assert/strict";
import { test } from "node:test";
import { HttpError, Router } from "../../mod.ts";
import { ask, assertProblem, captureConsole } from "../support/mod.ts";

test("habits from other frameworks throw with Porch's way", async () => {
  assert.throws(() => new HttpError(401, { message: "a" }), /pass text/);
  for (
    const [handler, message] of [
      [(ctx) => ctx.header("a", "b"), /use setHeader/],
      [(ctx) => ctx.query(), /pass a name/],
      [(ctx) => void ctx.json({}), /made and not returned/],
    ]
  ) assert.match(await (await ask(new Router().get("/", handler).onError(String))).text(), message);
});

test("a middleware's spare response is no forgotten return", async () => {
  const app = new Router().get("/", (ctx, next) => ctx.status(403) && next(), () => {});
  assert.equal((await ask(app)).status, 204);
});

test("a returned error is answered as a thrown one", async (t) => {
  const logged = captureConsole(t);
  await assertProblem(ask(new Router().get("/", () => new HttpError(404, "No"))), 404, /No/);
  assert.equal((await ask(new Router().get("/", () => new Error("Secret")))).status, 500);
  assert.match(String(logged), /Secret/);
});
