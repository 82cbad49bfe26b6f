// A programmer's mistakes, which must never pass in silence.
import assert from "node:assert/strict";
import { test } from "node:test";
import { Channel, chunked, Router, sse, WebSocketHub } from "../../mod.ts";
import { assertChecksOptions } from "../support/mistakes.ts";
import { ask, captureConsole, until } from "../support/mod.ts";

test("an option that does not exist throws, with the ones that do", async () => {
  await assertChecksOptions({
    broadcast: (options) => new WebSocketHub().broadcast("a", options),
    Channel: (options) => new Channel(options),
    chunked: (options, ctx) => chunked(ctx, () => {}, options),
    sse: (options, ctx) => sse(ctx, () => {}, options),
    WebSocketHub: (options) => new WebSocketHub(options),
  });
});

test("an instance that holds the handlers may have fields of its own", () => {
  class Chat {
    seen = [];
    maxConnections = -1;
  }
  assert.throws(() => new WebSocketHub(new Chat()), /-1 as maxConnections/);
});

test("a stream's callback that returns too soon, or is a generator, is logged", async (t) => {
  const logged = captureConsole(t);
  for (const stream of [chunked, sse]) {
    const early = (out) => void setTimeout(() => (out.write ?? out.send)("late"));
    await (await ask(new Router().get("/", (ctx) => stream(ctx, early)))).text();
    assert.match(String(await until(() => logged.pop())), /its callback has returned/);

    const generator = async function* () {
      yield "a";
    };
    await assert.rejects(
      (await ask(new Router().get("/", (ctx) => stream(ctx, generator)))).text(),
    );
    assert.match(String(logged.pop()), /generator as the callback/);
  }
});
