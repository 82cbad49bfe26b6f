import assert from "node:assert/strict";
import { test } from "node:test";
import { rateLimit, Router } from "../../mod.ts";
import { assertProblem, captureConsole, rawRequest, start } from "../support/mod.ts";

function sharedStore() {
  const counts = new Map();
  return {
    counts,
    increment(key, windowMs) {
      counts.set(key, (counts.get(key) ?? 0) + 1);
      return Promise.resolve({ count: counts.get(key), remainingMs: windowMs / 2 });
    },
  };
}

const limited = (options) => new Router().use(rateLimit(options)).get("/", () => "ok");
const status = async (server, headers) => (await rawRequest(server, "GET /", headers)).status;

test("servers with one store share one count, and other limits keep their own", async (t) => {
  const store = sharedStore();
  const [a, b, other] = await Promise.all(
    [2, 2, 1].map((limit) => start(t, limited({ limit, store }))),
  );
  assert.deepEqual([await status(a), await status(b), await status(other)], [200, 200, 200]);
  const refused = await a.fetch("/");
  assert.equal(refused.headers.get("retry-after"), "30");
  await assertProblem(refused, 429, /limit of 2 in 60 s/);
});

test("a store gets short ASCII keys, whatever the client sent", async (t) => {
  const store = sharedStore();
  const server = await start(t, limited({ limit: 1, store, key: (ctx) => ctx.header("x-key") }));
  const long = { "x-key": "é ".repeat(1000) };
  assert.deepEqual(
    [await status(server, long), await status(server), await status(server, long)],
    [200, 200, 429],
  );
  assert.equal(store.counts.size, 2);
  for (const key of store.counts.keys()) assert.match(key, /^[\x21-\x7e]{1,64}$/);
});

test("a store that fails or answers wrongly lets nothing through", async (t) => {
  const logged = captureConsole(t);
  let increment = () => Promise.reject(new Error("redis://secret is down"));
  const server = await start(t, limited({ limit: 9, store: { increment: () => increment() } }));
  await assertProblem(server.fetch("/"), 503, /store failed$/);
  const wrong = [undefined, 1, { count: 1 }, { count: "1", remainingMs: 1 }];
  for (const answer of [...wrong, { count: 0, remainingMs: 1 }]) {
    increment = () => answer;
    await assertProblem(server.fetch("/"), 500);
    assert.match(String(logged.pop()), /\{ count, remainingMs \}/);
  }
  assert.throws(() => rateLimit({ limit: 1, store: new Map() }), /as store/);
  assert.throws(() => rateLimit({ limit: 1, store: sharedStore(), maxClients: 9 }), /maxClients/);
});
