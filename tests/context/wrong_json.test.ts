// What a large body that does not fit its schema may cost.
// suite: deno bun node
import assert from "node:assert/strict";
import { test } from "node:test";
import { toStandardJsonSchema } from "@valibot/to-json-schema";
import { type } from "arktype";
import * as v from "valibot";
import { z } from "zod";
import * as mini from "zod/mini";
import { z as z3 } from "zod/v3";
import { bodyLimit, checked, Router } from "../../mod.ts";
import { assertProblem, ROUNDS, seeded, start } from "../support/mod.ts";

const COUNT = 20_000;
const times = (count, make) => Array.from({ length: count }, (_, n) => make(n));

/** Serves a schema in both ways, and gives a function for each that sends it a value. */
async function sendersTo(t, body) {
  const app = new Router()
    .post("/read", async (ctx) => [await ctx.readJson(body)])
    .post("/checked", checked({ body }, (ctx) => [ctx.input.body]));
  const server = await start(t, app);
  return ["/read", "/checked"].map((path) => (value) =>
    server.fetch(path, { method: "POST", body: JSON.stringify(value) })
  );
}

/** Each makes a schema for `{ key: [{ n }] }`, where `check` refines `n`. */
const LIBRARIES = {
  Zod: (check) => z.record(z.string(), z.array(z.object({ n: z.number().refine(check) }))),
  "Zod 3": (check) => z3.record(z3.array(z3.object({ n: z3.number().refine(check) }))),
  "Zod Mini": (check) =>
    mini.record(
      mini.string(),
      mini.array(mini.object({ n: mini.number().check(mini.refine(check)) })),
    ),
  Valibot: (check) =>
    v.record(v.string(), v.array(v.object({ n: v.pipe(v.number(), v.check(check)) }))),
  "Valibot with JSON Schema": (check) =>
    toStandardJsonSchema(v.pipe(LIBRARIES.Valibot(check), v.check(() => true))),
  ArkType: (check) => type({ "[string]": type({ n: type("number").narrow(check) }).array() }),
};

for (const [name, make] of Object.entries(LIBRARIES)) {
  test(`${name} stops early on a wrong value, and checks all of a right one once`, async (t) => {
    let calls = 0;
    const schema = make((n) => (calls++, n >= 0));
    for (const send of await sendersTo(t, schema)) {
      const wrong = [
        { list: times(COUNT, () => ({ n: -1 })) },
        Object.fromEntries(times(COUNT, (n) => [`k${n}`, [{ n: -1 }]])),
      ];
      for (const value of wrong) {
        calls = 0;
        const { issues } = await assertProblem(send(value), 422);
        assert.equal(issues.length, 100);
        assert.deepEqual(issues[99].path, value.list ? ["list", 99, "n"] : ["k99", 0, "n"]);
        assert.ok(calls < COUNT / 4, `${calls} items were checked`);
      }
      const right = { list: times(COUNT, (n) => ({ n })) };
      calls = 0;
      assert.deepEqual(await (await send(right)).json(), [right]);
      assert.equal(calls, COUNT);

      right.list[COUNT - 1].n = -1;
      calls = 0;
      const { issues } = await assertProblem(send(right), 422);
      assert.deepEqual(issues.map(({ path }) => path), [[
        "list",
        COUNT - 1,
        "n",
      ]]);
      const ours = calls;
      calls = 0;
      schema["~standard"].validate(right);
      assert.equal(ours, calls);
    }
    // The app's own use of its schema is as it was.
    const own = schema["~standard"].validate({
      list: times(6000, () => ({ n: -1 })),
    });
    assert.equal(own.issues.length, 6000);
  });

  test(`${name}: a huge key is cut in each issue`, async (t) => {
    for (const send of await sendersTo(t, make(() => true))) {
      const reply = await send({
        ["k".repeat(1 << 20)]: times(100, () => ({})),
      });
      assert.ok(Number((await reply.clone().bytes()).length) < 150_000);
      const { issues } = await assertProblem(reply, 422, /^.{1,1400}$/s);
      assert.deepEqual(issues[0].path, [`${"k".repeat(200)}…`, 0, "n"]);
    }
  });
}

test("stopping early changes no verdict, no output and no first issue", async (t) => {
  const text = z.string().min(2);
  const tree = z.object({
    text,
    get below() {
      return z.array(tree).optional();
    },
  });
  const unions = [
    z.union([z.array(text), z.array(z.number())]),
    z.array(z.union([z.array(text), z.array(z.number()), z.number()])),
    v.union([v.array(v.string()), v.array(v.number())]),
    z3.union([z3.array(z3.string().min(2)), z3.array(z3.number())]),
  ];
  const schemas = [
    ...unions,
    z.object({ a: z.array(text).catch([]), b: z.array(z.unknown()) }),
    z.array(text).refine((items) => items.every((item) => item.trim() !== "no")),
    z.array(text.refine((item) => Promise.resolve(item !== "no"))),
    z.tuple([z.unknown()], z.number()),
    z.object({}).catchall(text),
    z.record(z.string().startsWith("k"), z.unknown()).and(z.record(z.string(), z.number())),
    z.record(z.number(), z.number()),
    z.lazy(() => z.array(tree)),
    z3.object({
      a: z3.array(z3.string()).catch([]),
      b: z3.array(z3.unknown()),
    }),
    z3.array(z3.string().min(2)).refine((items) => items.every((item) => item.trim() !== "no")),
    z3.array(z3.string().refine((item) => Promise.resolve(item !== "no"))),
    v.object({
      a: v.fallback(v.array(v.string()), []),
      b: v.array(v.unknown()),
    }),
    v.arrayAsync(v.pipeAsync(v.string(), v.checkAsync((item) => Promise.resolve(item !== "no")))),
    type("string[] | number[]"),
    type("(string[] | number[] | number)[]"),
  ];
  const random = seeded(23);
  const items = [
    () => 1,
    () => "a",
    () => "ab",
    () => "no",
    () => ({ text: "ab", below: [{}] }),
  ];
  const list = (count) => {
    const [first, second, at] = [
      random.pick(items),
      random.pick(items),
      random.int(2 * count),
    ];
    return times(count, (n) => n < at ? first() : second());
  };
  const shapes = [
    () => list(1100),
    () => ({ a: list(6000), b: list(200) }),
    () => times(8, () => list(150)),
    () => ({ ...list(1100) }),
  ];
  const values = times(24 * ROUNDS, (n) => shapes[n % shapes.length]());
  values.push(times(1100, () => 1), times(1100, () => "ab"), {
    ...times(1100, () => 1),
  });
  for (const schema of schemas) {
    const [send] = await sendersTo(t, schema);
    for (const value of values) {
      const expected = await schema["~standard"].validate(structuredClone(value));
      const reply = await send(value);
      if (!expected.issues) {
        assert.deepEqual(await reply.json(), [expected.value]);
      } else {
        const { issues } = await assertProblem(reply, 422);
        // A union words its issue by how far each of its branches got.
        if (unions.includes(schema)) continue;
        assert.equal(issues[0].message.slice(0, 100), expected.issues[0].message.slice(0, 100));
      }
    }
  }
});

test("long messages and deep paths of any library are cut", async (t) => {
  const issue = {
    message: `a${"😀".repeat(5000)}`,
    path: times(500, () => "deep"),
  };
  const [send] = await sendersTo(t, {
    "~standard": { validate: () => ({ issues: times(500, () => issue) }) },
  });
  const { issues } = await assertProblem(send(1), 422);
  assert.equal(issues.length, 100);
  assert.equal(issues[0].message, `a${"😀".repeat(499)}\ufffd…`);
  assert.deepEqual(issues[0].path, [...times(201, () => "deep"), "…"]);
});

test("JSON with too many objects and arrays gets 413", async (t) => {
  const count = async (ctx) => (await ctx.readJson()).length;
  const app = new Router().post("/", count).post("/few", bodyLimit(1e6, { maxObjects: 3 }), count);
  const server = await start(t, app);
  const send = (path, body) => server.fetch(path, { method: "POST", body });
  assert.equal(await (await send("/few", '[{},[],"{[\\"{"]')).json(), 3);
  await assertProblem(send("/few", "[{},[[]]]"), 413, /more than 3 objects and arrays/);
  await assertProblem(send("/", `[${"{},".repeat(2e6)}0]`), 413, /more than 2000000 objects/);
});
