import assert from "node:assert/strict";
import { test } from "node:test";
import { Router } from "../../mod.ts";
import { rawRequest, ROUNDS, seeded, start } from "../support/mod.ts";

test("any Host leaves the path alone, and is served only if nobody can rebind it", async (t) => {
  const server = await start(t, new Router().get("/*", (ctx) => [ctx.path, ctx.url.hostname]));
  const random = seeded(6);
  const seen = new Set();
  for (let round = 0; round < 800 * ROUNDS; round++) {
    const host = random.join([
      "localhost",
      "localhost",
      "127.0.0.1",
      "[::1]",
      "a.example",
      ".",
      ":",
      ":80",
      "/",
      "\\",
      "?",
      "#",
      "@",
      "[",
      "]",
      "%2e",
      " ",
      "1",
      "x",
      "é",
    ], 4);
    const response = await rawRequest(server, "GET /p", { host });
    seen.add(response.status);
    if (response.status !== 200) continue;
    const [path, name] = JSON.parse(response.text());
    assert.equal(path, "/p", host);
    assert.match(name, /^((.+\.)?localhost\.?|[\d.]+|\[::1\])$/, host);
  }
  assert.deepEqual([...seen].sort(), [200, 400, 403]);
});
