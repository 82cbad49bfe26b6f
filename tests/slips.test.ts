// A programmer's slips, which must never pass in silence.
import assert from "node:assert/strict";
import { test } from "node:test";
import * as porch from "../mod.ts";
import {
  assertProblem,
  captureConsole,
  rawRequest,
  sleep,
  start,
  tempDir,
  until,
} from "./support/mod.ts";

const { Router } = porch;
const secret = "s".repeat(32);
const ask = (app, init) => app.fetch(new Request("http://localhost/", init));

test("an option that does not exist throws, with the ones that do", async (t) => {
  const dir = tempDir(t);
  const uses = {
    auth: (options) => porch.auth(porch.staticToken(secret), options),
    bodyLimit: (options) => porch.bodyLimit(1, options),
    broadcast: (options) => new porch.WebSocketHub().broadcast("a", options),
    chunked: (options, ctx) => porch.chunked(ctx, () => {}, options),
    "cookies.set": (options, ctx) => ctx.cookies.set("a", "b", options),
    followFile: (options, ctx) => porch.followFile(ctx, "a", options),
    openWindow: (options) => porch.openWindow("not a URL", options),
    proxy: (options) => porch.proxy("http://localhost", options),
    saveFormFiles: (options, ctx) => porch.saveFormFiles(ctx, dir, options),
    saveUpload: (options, ctx) => porch.saveUpload(ctx, `${dir}/a`, options),
    serve: (options) => porch.serve("not an app", options),
    serveDir: (options) => porch.serveDir(dir, options),
    serveFile: (options, ctx) => porch.serveFile(ctx, "a", options),
    sign: (options) => new porch.Jwt({ secret }).sign({}, options),
    sse: (options, ctx) => porch.sse(ctx, () => {}, options),
  };
  for (const name of ["Bridge", "Channel", "Jwt", "LaunchGuard", "Sessions", "WebSocketHub"]) {
    uses[name] = (options) => new porch[name](options);
  }
  const plain = "compress cors ipFilter logger rateLimit resumableUploads secureHeaders";
  for (const name of plain.split(" ")) uses[name] = (options) => porch[name](options);

  for (const [name, use] of Object.entries(uses)) {
    for (
      const [options, what] of [[{ aud: 1 }, 'the option "aud"'], ["a", "this value as options"]]
    ) {
      const app = new Router().get("/", (ctx) => use(options, ctx)).onError(String);
      const text = await (await ask(app)).text();
      assert.ok(text.startsWith(`TypeError: Cannot use ${what}: ${name} takes { `), text);
    }
  }
});

test("an instance that holds the handlers may have fields of its own", () => {
  class Chat {
    seen = [];
    maxConnections = -1;
  }
  assert.throws(() => new porch.WebSocketHub(new Chat()), /-1 as maxConnections/);
  for (const name of ["cors", "secureHeaders", "ipFilter"]) {
    assert.throws(() => porch[name](new Chat()), /the option "seen"/, name);
  }
});

test("a value that would leave a guard off is refused", async (t) => {
  assert.throws(() => porch.ipFilter({ allow: undefined, deny: ["::1"] }), /allow is undefined/);
  assert.throws(() => porch.rateLimit({ limit: "5" }), /Cannot use "5" as limit/);
  await assert.rejects(new porch.Jwt({ secret }).sign({ exp: Date.now() }), /"exp" in seconds/);

  const logged = captureConsole(t);
  const app = new Router().use(porch.cors({ origins: () => Promise.resolve(false) }));
  assert.equal((await ask(app, { headers: { origin: "https://a.test" } })).status, 500);
  assert.match(String(logged), /return true or false/);
});

test("a guard after its handler throws, and middleware that was not called says so", async (t) => {
  assert.throws(() => new Router().get("/", () => "secret", porch.permit("a")), /handler last/);
  const logged = captureConsole(t);
  for (const name of ["compress", "cors", "logger", "secureHeaders"]) {
    assert.equal((await ask(new Router().use(porch[name]))).status, 500);
    assert.ok(String(logged.at(-1)).includes(`as in ${name}()`), name);
  }
});

test("habits from other frameworks throw with Porch's way", async () => {
  assert.throws(() => new Router().mount("/a", porch.serveDir(".")), /Give it a route/);
  assert.throws(() => new porch.HttpError(401, { message: "a" }), /pass text/);
  await assert.rejects(porch.serve(new Router(), { port: "1" }), /port "1": pass a whole number/);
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
  await assertProblem(ask(new Router().get("/", () => new porch.HttpError(404, "No"))), 404, /No/);
  assert.equal((await ask(new Router().get("/", () => new Error("Secret")))).status, 500);
  assert.match(String(logged), /Secret/);
});

test("a body that nobody awaits leaves no unhandled rejection", async (t) => {
  const server = await start(t, new Router().post("/", (ctx) => void ctx.readJson()));
  for (const body of ["{}", "{", "x".repeat(100_000)]) {
    assert.equal((await rawRequest(server, "POST /", {}, body)).status, 204);
    await sleep(20); // Either runner fails a test in which one surfaces.
  }
});

test("a stream's callback that returns too soon, or is a generator, is logged", async (t) => {
  const logged = captureConsole(t);
  for (const stream of [porch.chunked, porch.sse]) {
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
