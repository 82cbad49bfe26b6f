import assert from "node:assert/strict";
import { test } from "node:test";
import { toStandardJsonSchema } from "@valibot/to-json-schema";
import { type } from "arktype";
import * as v from "valibot";
import { z } from "zod";
import * as mini from "zod/mini";
import {
  auth,
  checked,
  controller,
  controllers,
  endpoint,
  endpoints,
  html,
  openApi,
  route,
  Router,
  staticToken,
} from "../../mod.ts";
import { ask, assertProblem, captureConsole, start } from "../support/mod.ts";

const echo = (ctx) => ctx.input;
const post = (body, headers) => ({ method: "POST", body, headers });
const jsonOf = async (pending) => (await pending).json();
const placesOf = ({ issues }) => issues.map(({ part, path }) => [part, ...path].join("."));
const one = (...args) => endpoints({ only: endpoint(...args) });

const LIBRARIES = {
  Zod: {
    text: z.object({
      n: z.number(),
      on: z.boolean().optional(),
      ids: z.array(z.int()),
      s: z.string(),
    }),
    user: z.object({ name: z.string(), friends: z.array(z.object({ name: z.string() })) }),
    upload: z.object({ file: z.file(), more: z.array(z.file()), n: z.number().optional() }),
  },
  Valibot: {
    text: toStandardJsonSchema(
      v.object({
        n: v.number(),
        on: v.optional(v.boolean()),
        ids: v.array(v.number()),
        s: v.string(),
      }),
    ),
    user: v.object({ name: v.string(), friends: v.array(v.object({ name: v.string() })) }),
    upload: toStandardJsonSchema(
      v.object({ file: v.file(), more: v.array(v.file()), n: v.optional(v.number()) }),
    ),
  },
  ArkType: {
    text: type({ n: "number", "on?": "boolean", ids: "number[]", s: "string" }),
    user: type({ name: "string", friends: type({ name: "string" }).array() }),
    upload: type({ file: "File", more: "File[]", "n?": "number" }),
  },
};

for (const [name, { text, user, upload }] of Object.entries(LIBRARIES)) {
  test(`${name}: text in a query, headers or a form becomes what the schema names`, async (t) => {
    const server = await start(
      t,
      one("POST", "/", { query: text, headers: text, form: text }, echo),
    );
    const fields = "n=1.5&on=true&ids=7&s=007";
    const headers = { n: "1.5", on: "true", ids: "7, 8", s: "007" };
    const value = { n: 1.5, on: true, ids: [7], s: "007" };
    assert.deepEqual(
      await jsonOf(server.fetch(`/?${fields}`, post(new URLSearchParams(fields), headers))),
      { query: value, headers: { ...value, ids: [7, 8] }, form: value },
    );
  });

  test(`${name}: one 422 names each field and its part`, async (t) => {
    const server = await start(t, one("POST", "/", { query: text, body: user }, echo));
    const body = JSON.stringify({ name: "Ada", friends: [{ name: 7 }] });
    const problem = await assertProblem(
      server.fetch("/?n=many&s=a", post(body)),
      422,
      /^Cannot accept the query: n: /,
    );
    assert.deepEqual(placesOf(problem), ["query.n", "body.friends.0.name"]);
  });

  test(`${name}: a field that the response schema does not name is not sent`, async (t) => {
    const row = { name: "Ada", hash: "secret", friends: [{ name: "Bo", hash: "secret" }] };
    const server = await start(t, one("GET", "/", { response: user }, () => row));
    assert.deepEqual(await jsonOf(server.fetch("/")), { name: "Ada", friends: [{ name: "Bo" }] });
    assert.equal(row.friends[0].hash, "secret");
  });

  test(`${name}: a form has files, and inputs that were left empty are absent`, async (t) => {
    const app = one("POST", "/", { form: upload }, async ({ input: { form } }) => ({
      ...form,
      file: await form.file.text(),
    }));
    const part = (head, content) =>
      `--b\r\nContent-Disposition: form-data; ${head}\r\n\r\n${content}\r\n`;
    const body = part('name="file"; filename="a.txt"', "hello") +
      part('name="more"; filename=""', "") + part('name="n"', "") + "--b--\r\n";
    const init = post(body, { "content-type": "multipart/form-data; boundary=b" });
    assert.deepEqual(await jsonOf((await start(t, app)).fetch("/", init)), {
      file: "hello",
      more: [],
    });
  });
}

test("text converts only where it has one meaning", async () => {
  const cases = [
    [z.number(), "a=+5", 5],
    [z.number(), "a=%C2%A05%20", 5],
    [z.number(), "a=-1e3", -1000],
    [z.number().default(3), "a=", 3],
    [z.number().nullable(), "", null],
    [z.enum(["x", "y"]).default("y"), "a=", "y"],
    [z.enum(["", "y"]).default("y"), "a=", ""],
    [z.email().nullable(), "a=", null],
    [z.string().default("y"), "a=", ""],
    [z.boolean(), "a", true],
    [z.boolean(), "a=OFF", false],
    [z.string(), "a=+5%", " 5%"],
    [z.string(), "a=b=c&other=%F6", "b=c"],
    [z.literal([1, 2]), "a=2", 2],
    [z.union([z.literal("all"), z.number()]), "a=2", 2],
    [z.union([z.literal("all"), z.number()]), "a=all", "all"],
    [z.union([z.string(), z.number()]), "a=02", "02"],
    [z.array(z.string()), "a=x,y", ["x,y"]],
    [z.array(z.number()), "a[]=1&a%5B%5D=2", [1, 2]],
    [z.array(z.number()).default([9]), "", [9]],
    [z.tuple([z.number(), z.number()]), "a=1&a=2", [1, 2]],
    [z.object({ b: z.number() }), 'a={"b":1}', { b: 1 }],
    [z.number().meta({ id: "Named" }), "a=4", 4],
    [z.coerce.date(), "a=2030-01-31", "2030-01-31T00:00:00.000Z"],
  ];
  for (const [a, query, expected] of cases) {
    const app = one("GET", "/", { query: z.object({ a }) }, echo);
    assert.deepEqual(await jsonOf(ask(app, `/?${query}`)), { query: { a: expected } }, query);
  }
  const app = one("GET", "/", { query: z.object({ a: z.number() }) }, echo);
  for (const text of ["", "1,5", "0x10", "Infinity", "1e999", "9007199254740993", "1&a=2"]) {
    assert.deepEqual(placesOf(await assertProblem(ask(app, `/?a=${text}`), 422)), ["query.a"]);
  }
  await assertProblem(ask(app, "/?a=%F6"), 400, /"a": its escapes are not UTF-8/);
});

test("records, strict objects and unions of objects see every name", async () => {
  const call = (query, text) => ask(one("GET", "/", { query }, echo), `/?${text}`);
  assert.deepEqual(await jsonOf(call(z.record(z.string(), z.number()), "a=1")), {
    query: { a: 1 },
  });
  await assertProblem(call(z.strictObject({}), "a=1"), 422, /"a"/);
  const either = z.union([z.object({ id: z.number() }), z.object({ on: z.boolean() })]);
  assert.deepEqual(await jsonOf(call(either, "on=1")), { query: { on: true } });
  const seen = await (await call(type("object"), "__proto__=a&__proto__=b&constructor=c")).text();
  assert.equal(seen, '{"query":{"__proto__":["a","b"],"constructor":"c"}}');
});

test("a schema with no JSON Schema still validates, and gets text", async () => {
  const spec = {
    query: mini.object({ a: mini.string() }),
    headers: v.object({ "x-b": v.string() }),
  };
  const app = one("GET", "/", spec, echo);
  assert.deepEqual(await jsonOf(ask(app, "/?a=1", { headers: { "X-B": "2" } })), {
    query: { a: "1" },
    headers: { "x-b": "2" },
  });
  assert.deepEqual(placesOf(await assertProblem(ask(app), 422)), ["query.a", "headers.x-b"]);
});

test("prefixes nest, and a params schema may name their parameters", async () => {
  const params = z.strictObject({ shop: z.string(), id: z.number().max(9) });
  const api = {
    "/shops/:shop/": { group: { "/items": endpoint("GET", "/:id", { params }, echo) } },
  };
  const app = new Router().mount("/:tenant", endpoints(api));
  assert.deepEqual(await jsonOf(ask(app, "/t/shops/1/items/2")), { params: { shop: "1", id: 2 } });
  assert.deepEqual(placesOf(await assertProblem(ask(app, "/t/shops/1/items/10"), 422)), [
    "params.id",
  ]);
});

test("a number in a path has one form, so none gets past a guard", async () => {
  const app = one("GET", "/:id", { params: z.object({ id: z.number() }) }, echo)
    .use("/7", (ctx) => ctx.status(403));
  assert.equal((await ask(app, "/7")).status, 403);
  for (const id of ["07", "+7", "7.0", "7e0", "%207"]) await assertProblem(ask(app, `/${id}`), 422);
  assert.deepEqual(await jsonOf(ask(app, "/-7.5")), { params: { id: -7.5 } });
});

test("middleware runs before the check, and schemas may be asynchronous", async () => {
  const token = "0123456789abcdef0123456789abcdef";
  const body = z.string().refine((name) => Promise.resolve(name !== "taken"), "It is taken");
  const app = one(
    "POST",
    "/",
    { body, response: body },
    auth(staticToken(token)),
    (ctx) => ctx.input.body,
  );
  const headers = { authorization: `Bearer ${token}` };
  await assertProblem(ask(app, "/", post("7")), 401);
  await assertProblem(ask(app, "/", post('"taken"', headers)), 422, /body: It is taken$/);
  assert.equal(await jsonOf(ask(app, "/", post('"free"', headers))), "free");
});

test("an empty body is a 400, unless the schema is optional", async () => {
  const body = z.object({ a: z.number() });
  await assertProblem(ask(one("POST", "/", { body }, echo), "/", post()), 400, /it is empty/);
  const app = one("POST", "/", { body: body.optional() }, echo);
  assert.deepEqual(await jsonOf(ask(app, "/", post())), {});
  assert.deepEqual(await jsonOf(ask(app, "/", post('{"a":1}'))), { body: { a: 1 } });
  await assertProblem(ask(app, "/", post("{")), 400);
});

test("a 422 lists at most 100 issues", async () => {
  const app = one("POST", "/", { body: z.array(z.string()) }, echo);
  const problem = await assertProblem(ask(app, "/", post(JSON.stringify(Array(500).fill(1)))), 422);
  assert.equal(problem.issues.length, 100);
});

test("a value that does not fit the response schema is a logged 500", async (t) => {
  const logged = captureConsole(t);
  const app = one("GET", "/", { response: z.object({ id: z.number() }) }, () => ({ id: "x" }));
  assert.equal((await assertProblem(ask(app), 500, /^Internal Server Error$/)).issues, undefined);
  assert.match(logged[0].at(-1).message, /does not fit the response schema: id: /);
});

test("status applies to every kind of value, and a Response keeps its own", async () => {
  for (
    const [value, status, type, body] of [
      [{ a: 1 }, 201, "application/json", '{"a":1}'],
      [null, 201, "application/json", "null"],
      ["a", 201, "text/plain", "a"],
      [html`${"<"}`, 201, "text/html", "&lt;"],
      [new Uint8Array([97]), 201, "application/octet-stream", "a"],
      [new Blob(["a"], { type: "image/png" }), 201, "image/png", "a"],
      [undefined, 201, undefined, ""],
      [new Response(null, { status: 202 }), 202, undefined, ""],
    ]
  ) {
    const response = await ask(one("POST", "/", { status: 201 }, () => value), "/", post());
    assert.deepEqual(
      [response.status, response.headers.get("content-type")?.split(";")[0], await response.text()],
      [status, type, body],
    );
  }
});

test("a controller takes endpoints and checked handlers as fields", async () => {
  const body = z.number();
  @controller("/sums/:name")
  class Sums {
    total = 1;
    show = endpoint("GET", "/", { params: z.object({ name: z.string() }) }, (ctx) => [
      ctx.input.params.name,
      this.total,
    ]);
    @route("POST")
    add = checked({ body, summary: "Add" }, function (ctx) {
      return this.total += ctx.input.body;
    });
  }
  const app = controllers(Sums);
  assert.equal(await jsonOf(ask(app, "/sums/a", post("2"))), 3);
  assert.deepEqual(await jsonOf(ask(app, "/sums/a")), ["a", 3]);
  await assertProblem(ask(app, "/sums/a", post('"2"')), 422);
  assert.equal(openApi(app).paths["/sums/{name}"].post.summary, "Add");
});

test("a mistake at set-up throws at once, and says what to write", () => {
  const id = z.object({ id: z.string() });
  const get = (pattern, spec) => endpoint("GET", pattern, spec, echo);
  for (
    const [make, message] of [
      [() => get("/:user", { params: id }), /has "id" but not "user". Give both the same names/],
      [() => get("/:id<int>", { params: id }), /is a number. Write ":id", or make the field a/],
      [() => endpoints({ a: get("/", { params: id }) }), /Add "\/:id" to the pattern/],
      [() => new Router().get("/:user", checked({ params: id }, echo)), /not "user"/],
      [() => new Router().get("/", checked({ body: id }, echo)), /has no body. Use query/],
      [() => new Router().use(checked({}, echo)), /makes a route's handler/],
      [() => get("/", { form: id }), /has no body. Use query/],
      [() => get("/", { query: { id: z.string() } }), /Make it one schema, such as z.object/],
      [() => get("/", { query: { type: "object" } }), /query is not a Standard Schema/],
      [() => get("/", { query: z.string() }), /query must be an object schema/],
      [() => get("/", { json: id }), /option "json": a spec takes { params, query/],
      [() => get("/", { status: 404 }), /list failures in errors/],
      [() => get("/", { status: 204, response: id }), /204 has no body/],
      [() => get("/", { errors: { 404: id } }), /like { 404: "No such user" }/],
      [() => get("/", { tags: "a" }), /tags is a list/],
      [() => get("/{id}", {}), /write parameters as ":id"/],
      [() => checked({ body: id, form: id }, echo), /both body and form/],
      [() => checked(id, echo), /pass a spec before the handler/],
      [() => endpoint("GET", "/", echo), /pass a spec before the handler/],
      [() => endpoint("GET", "/", {}), /the last argument is the handler/],
      [
        () => endpoint("GET", "/", {}, echo, (_ctx, next) => next()),
        /last argument is the handler/,
      ],
      [() => endpoint("/a", {}, echo), /the method "\/a": use GET/],
      [() => endpoints({ a: echo }), /"a" to the API: make it with endpoint\(\)/],
      [() => endpoints(get("/", {})), /pass an object, like { list: endpoint/],
      [() => endpoints({ a: get("/", {}), b: get("/", {}) }), /already takes the same requests/],
      [() => openApi({}), /pass a Router, such as endpoints\(api\)/],
      [() => openApi(new Router(), { name: "a" }), /option "name"/],
    ]
  ) assert.throws(make, { name: "TypeError", message }, String(make));
});
