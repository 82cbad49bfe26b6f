// suite: deno bun node
// For generated schemas and values: what one side gives is what the other side gets.
import assert from "node:assert/strict";
import { test } from "node:test";
import { inspect } from "node:util";
import { client } from "../../client/mod.ts";
import { endpoint, endpoints, openApi, Router } from "../../mod.ts";
import { ROUNDS, seeded, start } from "../support/mod.ts";
import { comparable, LIBRARIES, recorder } from "./schemas.ts";

const TEXTS = [
  "",
  " ",
  "a",
  "7",
  "true",
  "null",
  "[]",
  "[1]",
  "{}",
  "a,b",
  "é😀",
  "\n",
  "\r\n",
  "%41+&=",
];
const NAMES = ["a", "b", "c", "user.name", "x y", "é", "_a", "length"];

/** Makes `{ schema, make() }`, where `make` gives a value that fits. */
function generator(s, random, { files = false, nulls = true, flat = false, texts = TEXTS } = {}) {
  const some = (make) => Array.from({ length: random.int(4) }, make);
  const from = (schema, values) => () => ({ schema, make: () => random.pick(values) });
  const scalars = [
    () => ({ schema: s.text, make: () => random.join(texts, 2) }),
    from(s.filled, ["a", "0", "null"]),
    from(s.number, [0, 1, -2.5, 1e21, 1e-7, 2 ** 53 - 1]),
    from(s.boolean, [true, false]),
    from(s.date, [new Date(0), new Date(1e12 + 1), new Date(-1e14)]),
    from(s.bigint, [0n, -5n, 2n ** 70n]),
    from(s.choice("on", "7", "null"), ["on", "7", "null"]),
    from(s.union(s.choice("all"), s.number), ["all", 3]),
    ...files ? [from(s.file, [new File(["x\n"], 'a "b".txt'), new File([], "empty")])] : [],
  ];
  const nested = [
    (depth) => {
      const item = any(depth);
      return { schema: s.list(item.schema), make: () => some(item.make) };
    },
    (depth) => {
      const items = [any(depth), any(depth)];
      const schema = s.tuple(...items.map((one) => one.schema));
      return { schema, make: () => items.map((one) => one.make()) };
    },
    (depth) => object(depth),
    (depth) => {
      const item = any(depth);
      const make = () =>
        Object.fromEntries(some(() => [random.pick([...NAMES, "0", "5"]), item.make()]));
      return { schema: s.record(item.schema), make };
    },
    (depth) => {
      const members = ["x", "y"].map((kind) => ({ kind, inner: any(depth) }));
      const schemas = members.map(({ kind, inner }) =>
        s.object({ kind: s.choice(kind), v: inner.schema })
      );
      const make = ({ kind, inner } = random.pick(members)) => ({ kind, v: inner.make() });
      return { schema: s.union(...schemas), make: () => make() };
    },
  ];

  function any(depth) {
    const plain = depth > 0 && random.int(2)
      ? random.pick(nested)(depth - 1)
      : random.pick(scalars)();
    if (!nulls || random.int(4)) return plain;
    return { schema: s.nullable(plain.schema), make: () => random.int(2) ? null : plain.make() };
  }

  function object(depth) {
    const fields = [...new Set([random.pick(NAMES), ...some(() => random.pick(NAMES))])].map(
      (name) => {
        const { schema, make } = any(depth);
        const kind = random.pick(["required", "optional", "default"]);
        if (kind === "required") return { name, schema, make };
        // A field with a default is always sent, so the default must never show.
        if (kind === "default" && !files) {
          return { name, make, schema: s.withDefault(schema, make()) };
        }
        return { name, make, schema: s.optional(schema), isOptional: true };
      },
    );
    const schema = s.object(Object.fromEntries(fields.map(({ name, schema }) => [name, schema])));
    const make = () =>
      Object.fromEntries(
        fields.filter((one) => !one.isOptional || random.int(3)).map((
          one,
        ) => [one.name, one.make()]),
      );
    return { schema, make };
  }
  return flat ? any : object;
}

/** Serves whichever API was given last. */
async function serveApis(t) {
  let app;
  const { url } = await start(t, new Router().all("/*", (ctx) => app.fetch(ctx.request)));
  return { url, use: (one) => app = endpoints({ one }) };
}

const show = (...values) => inspect(values, { depth: 9, breakLength: 200 });

for (const [name, s] of Object.entries(LIBRARIES)) {
  test(`${name}: the handler gets the value that the typed client was given`, async (t) => {
    const server = await serveApis(t);
    const random = seeded(22);
    const seen = recorder();
    for (let round = 0; round < 60 * ROUNDS; round++) {
      const part = random.pick(["query", "form", "form", "body"]);
      const { schema, make } = generator(s, random, { files: part === "form" && random.int(2) })(3);
      server.use(endpoint("POST", "/", { [part]: s.finish(schema) }, seen.handler));
      for (const value of [make(), make(), make()]) {
        const { error } = await client(server.url)["POST /"]({ [part]: value });
        assert.equal(error?.detail, undefined, show(round, part, value, error?.detail));
        const expected = await comparable(value);
        assert.deepEqual(seen.input[part], expected, show(round, part, expected, seen.input[part]));
      }
    }
  });

  test(`${name}: the typed client gets the value that the handler returned`, async (t) => {
    const server = await serveApis(t);
    const random = seeded(23);
    for (let round = 0; round < 40 * ROUNDS; round++) {
      const { schema, make } = generator(s, random, { flat: true })(3);
      let value;
      server.use(endpoint("GET", "/", { response: s.finish(schema) }, () => value));
      for (value of [make(), make()]) {
        const json = JSON.stringify(value, (_, one) => typeof one === "bigint" ? `${one}` : one);
        assert.deepEqual(
          (await client(server.url)["GET /"]()).data,
          JSON.parse(json),
          show(round, json),
        );
      }
    }
  });

  test(`${name}: a request that is built strictly from the document gives the value that was meant`, async (t) => {
    const server = await serveApis(t);
    const random = seeded(24);
    const seen = recorder();
    for (let round = 0; round < 80 * ROUNDS; round++) {
      const part = random.pick(["params", "query", "headers", "form", "form", "body"]);
      const texts = part === "headers"
        ? ["a", "7", "[1]", "%41"]
        : TEXTS.filter((text) => /^[^\r\n]+$/.test(text));
      const { schema, make } = generator(s, random, { flat: true, nulls: part === "body", texts })(
        2,
      );
      const spec = { [part]: s.finish(s.object({ a: schema })) };
      const app = server.use(endpoint("POST", part === "params" ? "/:a" : "/", spec, seen.handler));
      const [[path, { post }]] = Object.entries(openApi(app).paths);
      const value = { a: make() };
      // OpenAPI has no way to put an empty list in a path.
      if (part === "params" && value.a.length === 0) continue;
      const response = await fetch(requestFrom(post, server.url + path, value, random));
      assert.equal(response.status, 204, show(round, part, value, await response.text()));
      assert.deepEqual(seen.input[part], value, show(round, part, value, seen.input[part]));
    }
  });
}

/** Follows OpenAPI 3.1, with its defaults for `style`, `explode` and `contentType`. */
function requestFrom({ parameters = [], requestBody }, url, given, random) {
  const values = JSON.parse(
    JSON.stringify(given, (_, one) => typeof one === "bigint" ? `${one}` : one),
  );
  const query = new URLSearchParams();
  const headers = new Headers();
  const styled = (value) => {
    const items = Array.isArray(value) ? value : [value];
    assert.ok(items.every((one) => typeof one !== "object"), "No style can write this value");
    return items.map(String);
  };
  for (const { name, in: place, content, style, explode } of parameters) {
    assert.deepEqual([style, explode], [undefined, undefined]);
    const texts = content ? [JSON.stringify(values[name])] : styled(values[name]);
    if (place === "path") {
      url = url.replace(`{${name}}`, () => texts.map(encodeURIComponent).join());
    } else if (place === "header") headers.set(name, texts.join().replaceAll("é", "\\u00e9"));
    else for (const text of texts) query.append(name, text);
  }
  let body;
  const [type, { encoding = {} } = {}] = random.pick(Object.entries(requestBody?.content ?? {})) ??
    [];
  if (type === "application/json") body = JSON.stringify(values);
  else if (type) {
    body = type === "multipart/form-data" ? new FormData() : new URLSearchParams();
    for (const [name, value] of Object.entries(values)) {
      const isJson = encoding[name]?.contentType === "application/json";
      for (const text of isJson ? [JSON.stringify(value)] : styled(value)) body.append(name, text);
    }
    body.append("other", "1"); // Some runtimes write an empty FormData wrongly.
  }
  return new Request(`${url}?${query}`, { method: "POST", headers, body });
}
