// suite: deno bun node
import assert from "node:assert/strict";
import { test } from "node:test";
import { type } from "arktype";
import * as v from "valibot";
import { z } from "zod";
import * as mini from "zod/mini";
import { client } from "../../client/mod.ts";
import { endpoint, endpoints, openApi } from "../../mod.ts";
import { captureConsole, start } from "../support/mod.ts";

const euros = z.codec(z.int(), z.number().max(100), {
  decode: (cents) => cents / 100,
  encode: (amount) => Math.round(amount * 100),
});
const moment = z.codec(z.iso.datetime(), z.date(), {
  decode: (text) => new Date(text),
  encode: (date) => date.toISOString(),
});
const EPOCH = "1970-01-01T00:00:00.000Z";

const appOf = (response, value) =>
  endpoints({ one: endpoint("GET", "/", { response }, () => value) });
const call = async (t, response, value) =>
  await client((await start(t, appOf(response, value))).url)["GET /"]();
const describe = (response) => openApi(appOf(response)).paths["/"].get.responses;

test("a codec is encoded wherever it stands, and all else runs forwards", async (t) => {
  const Tree = z.object({
    price: euros,
    get parts() {
      return z.array(Tree).optional();
    },
  });
  const Chain = z.lazy(() => z.object({ price: euros, next: Chain.nullable() }));
  const length = z.string().transform((text) => text.length);
  const either = z.discriminatedUnion("kind", [
    z.object({ kind: z.literal("a"), n: length }),
    z.object({ kind: z.literal("b"), n: euros }),
  ]);
  const later = z.codec(z.string(), z.number(), {
    decode: Number,
    encode: (n) => Promise.resolve(`${n}`),
  });
  const twice = z.codec(euros, z.string(), { decode: String, encode: Number });
  for (
    const [response, value, sent] of [
      [euros, 12, 1200],
      [z.object({ at: moment }), { at: new Date(0), hash: "secret" }, { at: EPOCH }],
      [z.record(z.string(), z.tuple([euros.nullable()])), { a: [1], b: [null] }, {
        a: [100],
        b: [null],
      }],
      [z.object({ a: euros, b: euros.default(2), c: z.int().default(3) }), { a: 1 }, {
        a: 100,
        b: 200,
        c: 3,
      }],
      [z.object({ price: euros, n: length, m: length.optional() }), { price: 1, n: "abc" }, {
        price: 100,
        n: 3,
      }],
      [z.array(either), [{ kind: "a", n: "x" }, { kind: "b", n: 2 }], [{ kind: "a", n: 1 }, {
        kind: "b",
        n: 200,
      }]],
      [z.object({ at: moment }).refine(({ at }) => at.getTime() === 0), { at: new Date(0) }, {
        at: EPOCH,
      }],
      [Tree, { price: 1, parts: [{ price: 2 }] }, { price: 100, parts: [{ price: 200 }] }],
      [Chain, { price: 1, next: { price: 2, next: null } }, {
        price: 100,
        next: { price: 200, next: null },
      }],
      [z.intersection(z.object({ a: euros }), z.object({ b: z.int() })), { a: 1, b: 1 }, {
        a: 100,
        b: 1,
      }],
      [mini.object({ price: euros }), { price: 1 }, { price: 100 }],
      [later, 7, "7"],
      [twice, "2", 200],
      // What only runs one way, and a value of the other side's type.
      [length, "abc", 3],
      [euros.transform((amount) => `€${amount}`), 1200, "€12"],
      [z.object({ at: moment, on: z.stringbool() }), { at: EPOCH, on: "yes" }, {
        at: EPOCH,
        on: true,
      }],
      [v.pipe(v.string(), v.transform(Number)), "7", 7],
      [type("string.numeric.parse"), "7", 7],
    ]
  ) assert.deepEqual((await call(t, response, value)).data, sent);

  const sentPrice = (response) =>
    describe(response)[200].content["application/json"].schema.properties;
  assert.equal(sentPrice(z.object({ price: euros })).price.type, "integer");
  const mixed = sentPrice(z.object({ price: euros, n: z.string().pipe(z.coerce.number()) }));
  assert.deepEqual([mixed.price.type, mixed.n.type], ["integer", "number"]);
});

test("what cannot be sent as it is becomes a logged 500", async (t) => {
  const logged = captureConsole(t);
  for (
    const [response, value, why] of [
      [euros, 5000, /Too big/], // It would pass for cents.
      [z.union([euros, z.null()]), 5000, /does not fit/],
      [z.object({ a: z.set(z.int()) }), { a: new Set([1]) }, /"a" as JSON: it is a Set/],
      [z.object({ a: z.file() }), { a: new File(["a"], "a") }, /"a" as JSON: it is a /],
    ]
  ) {
    assert.equal((await call(t, response, value)).status, 500);
    assert.match(logged.at(-1).at(-1).message, why);
  }
});

test("a file is sent, and described, as a file", async (t) => {
  const file = new File(["a,b"], "é.csv", { type: "text/csv" });
  for (const response of [z.file(), z.instanceof(Blob), v.file(), type("File")]) {
    const { data, headers } = await call(t, response, file);
    assert.equal(await data.text(), "a,b");
    assert.match(headers.get("content-disposition"), /%C3%A9\.csv$/);
  }
  assert.equal((await call(t, z.file(), new File([], "empty"))).data.size, 0);
  const schema = { type: "string", format: "binary" };
  assert.deepEqual(describe(z.file())[200].content, { "application/octet-stream": { schema } });
  assert.deepEqual(describe(z.file().mime(["text/csv", "image/png"]).nullable())[200].content, {
    "text/csv": { schema },
    "image/png": { schema },
    "application/json": { schema: { anyOf: [{ type: "null" }] } },
  });
});

test("the document lists a response with no body as it is sent", async (t) => {
  for (
    const [response, statuses] of [
      [z.void(), ["204"]],
      [v.undefined(), ["204"]],
      [type("undefined"), ["204"]],
      [z.int().optional(), ["200", "204"]],
      [v.optionalAsync(v.number()), ["200", "204"]],
      [z.int().default(1), ["200"]],
    ]
  ) {
    assert.deepEqual(Object.keys(describe(response)), statuses);
    assert.equal(`${(await call(t, response, undefined)).status}`, statuses.at(-1));
  }
});
