import assert from "node:assert/strict";
import { test } from "node:test";
import { z } from "zod";
import { client } from "../../client/mod.ts";
import { endpoint, endpoints, Router, sse } from "../../mod.ts";
import { seeded, start } from "../support/mod.ts";
import { shop } from "./shop.ts";

const headers = { authorization: "Bearer admin" };
const JOINED = "1970-01-01T00:00:00.000Z";

test("the client sends each part, over a socket or straight to an app", async (t) => {
  const app = shop();
  const server = await start(t, app);
  for (
    const api of [
      client(`${server.url}/api/`, { headers }),
      client("/api", { headers: () => Promise.resolve(headers), fetch: app.fetch }),
    ]
  ) {
    const found = await api["GET /users/:id<int>"]({ params: { id: 1 } });
    assert.deepEqual(found.data, { id: 1, name: "Ada", role: "viewer", joined: JOINED });
    const given = { query: { page: undefined, ids: [1, 2] }, headers: { "x-trace": "a" } };
    assert.deepEqual((await api["GET /users"](given)).data.asked, {
      ...given,
      query: { page: 1, ids: [1, 2] },
    });
    const added = await api["POST /users"]({ body: { name: "Bo" } });
    assert.deepEqual([added.ok, added.status, added.data.name], [true, 201, "Bo"]);
    const form = { photo: new File(["bytes"], "é.png"), width: 3 };
    assert.deepEqual((await api["POST /photos"]({ form })).data, {
      name: "é.png",
      text: "bytes",
      width: 3,
    });
    const removed = await api["DELETE /users/:id<int>"]({ params: { id: 1 } });
    assert.deepEqual([removed.ok, removed.data], [true, undefined]);

    const refused = await api["POST /users"]({ body: { name: "" } });
    assert.deepEqual([refused.ok, refused.status, refused.error.issues[0].path], [false, 422, [
      "name",
    ]]);
    const viewer = await api["POST /users"]({ headers: { Authorization: "Bearer viewer" } });
    assert.match(viewer.error.detail, /needs the permission "user.add"/);
    assert.equal(await api, api);
  }
});

test("any text arrives as it was given, in a path, a query or a form", async (t) => {
  const fields = z.object({
    text: z.string(),
    list: z.array(z.string()),
    inner: z.object({ text: z.string() }),
  });
  const echo = endpoint("POST", "/:one/*/x/*", { query: fields, form: fields }, (ctx) => ({
    ...ctx.input,
    params: ctx.params,
  }));
  const api = client((await start(t, endpoints({ echo }))).url);
  const random = seeded(1);
  for (let round = 0; round < 60; round++) {
    const text = `a${random.join([...'%+&=?# \n:*$é😀"', "%41", "$&"], 6)}`;
    const value = { text, list: [text, ""].slice(random.int(3)), inner: { text } };
    const one = text.replaceAll("\n", "");
    const given = { params: { one, "*": `${one}/${one}` }, query: value, form: value };
    assert.deepEqual((await api["POST /:one/*/x/*"](given)).data, given);
  }
});

test("a parameter that would lead to another route is refused", async () => {
  const api = client("/", { fetch: () => assert.fail("It was sent") });
  for (const id of ["..", ".", "", undefined, null]) {
    await assert.rejects(api["DELETE /a/:id"]({ params: { id } }), /params.id is /);
  }
  await assert.rejects(api["GET /a/*rest"]({ params: { rest: "b/../../c" } }), /params.rest/);
  assert.throws(() => client("/api"), /pass a whole URL, or the option fetch/);
});

test("every answer resolves, in the form that its type gives", async (t) => {
  const json = { "content-type": "application/json" };
  const app = new Router()
    .get("/text", () => "7")
    .get("/bytes", () => new Uint8Array([1, 2]))
    .get("/events", (ctx) => sse(ctx, (stream) => stream.send("a")))
    .get("/gateway", (ctx) => ctx.html("<h1>Bad Gateway</h1>", 502))
    .get("/own", (ctx) => ctx.json({ code: 7, status: "bad" }, 400))
    .get("/silent", (ctx) => ctx.status(500))
    .get("/broken", () => new Response("{", { headers: json }));
  const api = client((await start(t, app)).url);
  assert.equal((await api["GET /text"]()).data, "7");
  assert.ok((await api["HEAD /text"]()).ok);
  assert.deepEqual([...await (await api["GET /bytes"]()).data.bytes()], [1, 2]);
  const { data: events } = await api["GET /events"]();
  assert.ok(events instanceof ReadableStream);
  await events.cancel();
  assert.equal((await api["GET /gateway"]()).error.detail, "<h1>Bad Gateway</h1>");
  const { error } = await api["GET /own"]();
  assert.deepEqual([error.code, error.status], [7, 400]);
  assert.equal((await api["GET /silent"]()).error.detail, "The status is 500");
  assert.match((await api["GET /broken"]()).error.detail, /Cannot read the reply as JSON/);
});

test("a call rejects when no answer came", async (t) => {
  const server = await start(t, new Router());
  const api = client(server.url);
  await assert.rejects(api["GET /"]({ signal: AbortSignal.abort() }), { name: "AbortError" });
  await server.stop();
  await assert.rejects(api["GET /"]());
});

test("a file arrives as a Blob with every byte, whatever its type", async (t) => {
  const bytes = new Uint8Array([99, 97, 102, 233]);
  const api = {
    file: endpoint("GET", "/file", {}, ({ request }) => {
      return new File([bytes], "café.csv", { type: request.headers.get("x-type") });
    }),
    legacy: endpoint(
      "GET",
      "/legacy",
      {},
      (ctx) => ctx.bytes(bytes, { headers: { "content-type": "text/csv" } }),
    ),
  };
  const calls = client((await start(t, endpoints(api))).url, {
    headers: () => ({ absent: undefined }),
  });
  for (const type of ["text/csv", "application/json", "image/png"]) {
    const { data, headers } = await calls["GET /file"]({ headers: { "x-type": type } });
    assert.deepEqual(await data.bytes(), bytes);
    assert.match(headers.get("content-disposition"), /^inline; .*UTF-8''caf%C3%A9\.csv$/);
  }
  assert.deepEqual(await (await calls["GET /legacy"]()).data.bytes(), bytes);
});

test("a shared header that is undefined is not sent", async () => {
  const app = new Router().get(
    "/",
    (ctx) => [ctx.header("authorization") ?? null, ctx.header("x-a")],
  );
  const headers = () => ({ authorization: undefined, "x-a": "1" });
  assert.deepEqual((await client("/", { fetch: app.fetch, headers })["GET /"]()).data, [null, "1"]);
});

test("a list arrives whole in a path and in a header", async (t) => {
  const lists = z.object({ a: z.array(z.string()), b: z.array(z.int()) });
  const headers = z.object({ a: z.array(z.string()).default(["default"]) });
  const echo = endpoint("GET", "/:a/:b", { params: lists, headers }, (ctx) => ctx.input);
  const api = client((await start(t, endpoints({ echo }))).url);
  for (const a of [[], ["x", "y z"]]) {
    const given = { params: { a: ["x,y", "+/é", ""], b: [1, 2] }, headers: { a } };
    assert.deepEqual((await api["GET /:a/:b"](given)).data, given);
  }
});

test("a value that cannot travel is refused, and never becomes another", async () => {
  const fields = z.object({
    n: z.number().nullish(),
    at: z.date().nullish(),
    s: z.string().optional(),
  });
  const api = client("/", {
    fetch: endpoints({
      json: endpoint("POST", "/json", { body: fields }, (ctx) => ctx.input.body),
      form: endpoint("POST", "/form", { form: fields }, (ctx) => ctx.input.form),
    }).fetch,
  });
  for (const value of [{ n: NaN }, { n: Infinity }, { at: new Date(NaN) }]) {
    assert.equal((await api["POST /json"]({ body: value })).status, 422);
    assert.equal((await api["POST /form"]({ form: value })).status, 422);
  }
  const file = new File([], "a");
  for (
    const [given, message] of [
      [{ body: { a: file } }, /Cannot send a (File|Blob) as JSON/],
      [{ form: { a: new Set([1]) } }, /a Set as JSON/],
      [{ query: { a: file } }, /the file a in a query/],
      [{ form: { a: { "b]": file } } }, /the key "b]"/],
      [{ headers: { a: ["b,c"] } }, /the header a: an item/],
    ]
  ) await assert.rejects(api["POST /form"](given), message);
  assert.deepEqual((await api["POST /form"]({ form: { n: null, s: null } })).data, { n: null });
  assert.deepEqual((await api["POST /form"]({ form: { s: "\ud800" } })).data, { s: "\ud800" });
  assert.deepEqual((await api["POST /form"]()).data, {});
  for (const options of [{ headers: "a" }, { fetch: true }]) {
    assert.throws(() => client("http://localhost", options), /Cannot use this value as/);
  }
});

test("an empty text arrives as one", async (t) => {
  const api = client((await start(t, endpoints({ a: endpoint("GET", "/", {}, () => "") }))).url);
  assert.equal((await api["GET /"]()).data, "");
});
