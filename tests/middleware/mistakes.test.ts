// A programmer's mistakes, which must never pass in silence.
import assert from "node:assert/strict";
import { test } from "node:test";
import {
  bodyLimit,
  compress,
  cors,
  ipFilter,
  logger,
  rateLimit,
  Router,
  secureHeaders,
} from "../../mod.ts";
import { assertChecksOptions } from "../support/mistakes.ts";
import { ask, captureConsole } from "../support/mod.ts";

test("an option that does not exist throws, with the ones that do", async () => {
  await assertChecksOptions({
    bodyLimit: (options) => bodyLimit(1, options),
    compress: (options) => compress(options),
    cors: (options) => cors(options),
    ipFilter: (options) => ipFilter(options),
    logger: (options) => logger(options),
    rateLimit: (options) => rateLimit(options),
    secureHeaders: (options) => secureHeaders(options),
  });
});

test("an instance's fields are checked as options", () => {
  class Settings {
    seen = [];
  }
  for (const make of [cors, secureHeaders, ipFilter]) {
    assert.throws(() => make(new Settings()), /the option "seen"/, make.name);
  }
});

test("a value that would leave a guard off is refused", async (t) => {
  assert.throws(() => ipFilter({ allow: undefined, deny: ["::1"] }), /allow is undefined/);
  assert.throws(() => rateLimit({ limit: "5" }), /Cannot use "5" as limit/);

  const logged = captureConsole(t);
  const app = new Router().use(cors({ origins: () => Promise.resolve(false) }));
  assert.equal((await ask(app, "/", { headers: { origin: "https://a.test" } })).status, 500);
  assert.match(String(logged), /return true or false/);
});

test("middleware that was not called says so", async (t) => {
  const logged = captureConsole(t);
  for (const [name, make] of Object.entries({ compress, cors, logger, secureHeaders })) {
    assert.equal((await ask(new Router().use(make))).status, 500);
    assert.ok(String(logged.at(-1)).includes(`as in ${name}()`), name);
  }
});
