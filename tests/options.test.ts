// Slips that the type checker would catch, in programs that were run without it.
import assert from "node:assert/strict";
import { test } from "node:test";
import * as porch from "../mod.ts";
import { captureConsole, tempDir } from "./support/mod.ts";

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
