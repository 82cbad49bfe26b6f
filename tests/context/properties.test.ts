import assert from "node:assert/strict";
import { test } from "node:test";
import { Router } from "../../mod.ts";
import { ask, ROUNDS, seeded } from "../support/mod.ts";

const anyText = (random) => random.join([..."aZ09 ;,=\"'%+&#?/\\\r\n\t\0é表😀", "%41", "%e9"], 8);

test("any text comes back from a cookie, a query and a form, whatever stands beside it", async () => {
  const random = seeded(5);
  const app = new Router()
    .get("/set", (ctx) => ctx.cookies.set("a", ctx.query("v")))
    .post(
      "/get",
      async (ctx) => (ctx.cookies.clear(), [ctx.cookies.get("a"), [...await ctx.readForm()]]),
    );
  for (let round = 0; round < 1000 * ROUNDS; round++) {
    const text = anyText(random);
    const query = new URLSearchParams([[anyText(random), anyText(random)], [
      "v",
      text,
    ]]);
    const [pair] = (await ask(app, `/set?${query}`)).headers.get("set-cookie")
      .split(";");
    const junk = () =>
      random.join([
        "=",
        ";",
        " ",
        '"',
        "b",
        "%",
        "\xff",
        "__Host-",
        "__Secure-",
        ",",
      ], 6);
    const response = await ask(app, "/get", {
      headers: { cookie: `${junk()};${pair}; ${junk()}` },
      method: "POST",
      body: query,
    });
    assert.deepEqual(await response.json(), [text, [...query]]);
  }
});
