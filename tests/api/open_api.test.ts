import assert from "node:assert/strict";
import { test } from "node:test";
import { Validator } from "@seriousme/openapi-schema-validator";
import * as v from "valibot";
import { z } from "zod";
import {
  apiDocs,
  auth,
  basicAuth,
  checked,
  endpoint,
  endpoints,
  openApi,
  permit,
  Router,
} from "../../mod.ts";
import { ask, start } from "../support/mod.ts";
import { shop } from "./shop.ts";

const ok = () => "ok";
const nobody = { verify: () => null };
const named = (name) => ({ $ref: `#/components/schemas/${name}` });
const schemaOf = ({ content }) => Object.values(content)[0].schema;

/** The document of a router, once an outside validator has accepted it. */
async function documentOf(router, options) {
  const document = openApi(router, options);
  assert.deepEqual(await new Validator().validate(structuredClone(document)), { valid: true });
  return document;
}

test("the document has each route with its parameters, body, answers and errors", async () => {
  const { info, paths, components } = await documentOf(shop(), { title: "Shop", version: "1.0" });
  assert.deepEqual(info, { title: "Shop", version: "1.0" });
  assert.deepEqual(Object.keys(paths).sort(), [
    ...["categories", "chains", "files/{path}", "folders", "photos", "users", "users/{id}"]
      .map((path) => `/api/${path}`),
    "/markup",
    "/status",
  ]);
  const { get: find, delete: remove } = paths["/api/users/{id}"];
  assert.deepEqual(find.parameters, [{
    name: "id",
    in: "path",
    required: true,
    schema: { type: "integer" },
  }]);
  assert.deepEqual(schemaOf(find.responses[200]), named("Person"));
  assert.deepEqual(find.responses[404], {
    description: "No such user",
    content: { "application/problem+json": { schema: named("Problem") } },
  });
  assert.deepEqual([remove.deprecated, remove.responses[204]], [true, { description: "Success" }]);
  assert.deepEqual(components.schemas.Person.properties.joined, {
    type: "string",
    format: "date-time",
  });

  const { get: list, post: add } = paths["/api/users"];
  assert.deepEqual(
    list.parameters.map((one) => [one.in, one.name, one.required]),
    [["query", "page", false], ["query", "ids", false], ["header", "x-trace", false]],
  );
  assert.deepEqual(schemaOf(list.responses[200]).properties.users.items, named("Person"));
  assert.deepEqual(Object.keys(add.responses), ["201", "400", "401", "403", "422"]);
  const { requestBody } = paths["/api/photos"].post;
  assert.deepEqual(Object.keys(requestBody.content), ["multipart/form-data"]);
  assert.equal(schemaOf(requestBody).properties.photo.format, "binary");
});

test("a recursive schema of each library refers to itself in components", async () => {
  const { paths, components } = await documentOf(shop());
  for (
    const [path, field] of [["categories", "children"], ["chains", "next"], ["folders", "inside"]]
  ) {
    const { requestBody, responses } = paths[`/api/${path}`].put;
    for (const top of [schemaOf(requestBody), schemaOf(responses[200])]) {
      const fieldOf = ({ $ref, properties }) => {
        const inner = (properties ?? components.schemas[$ref.split("/").at(-1)].properties)[field];
        return inner.items ?? inner;
      };
      assert.match(fieldOf(top).$ref, /^#\/components\/schemas\//);
      assert.deepEqual(fieldOf(fieldOf(top)), fieldOf(top));
    }
  }
  assert.doesNotMatch(JSON.stringify({ paths, components }), /\$defs|\$schema/);
});

test("schemas share a name only if they are the same", async () => {
  const holder = (inner) => z.object({ inner: inner.meta({ id: "Inner" }) }).meta({ id: "Outer" });
  const first = holder(z.string());
  const data = z.object({ default: first, $ref: z.any().default({ $ref: "#" }) });
  const app = new Router()
    .post("/a", checked({ body: first, response: z.null().meta({ id: "Problem" }) }, ok))
    .post("/b", checked({ body: holder(z.number()) }, ok))
    .post("/c", checked({ body: data }, ok))
    .post("/d", checked({ body: v.optional(v.string()) }, ok));
  const { paths, components: { schemas } } = openApi(app);
  assert.deepEqual(schemaOf(paths["/a"].post.responses[200]), named("ProblemOutput"));
  assert.deepEqual(schemaOf(paths["/b"].post.requestBody), named("OuterInput"));
  assert.deepEqual(schemas.OuterInput.properties.inner, named("InnerInput"));
  assert.deepEqual([schemas.Inner, schemas.InnerInput], [{ type: "string" }, { type: "number" }]);
  assert.deepEqual(schemaOf(paths["/c"].post.requestBody).properties, {
    default: named("Outer"),
    $ref: { default: { $ref: "#" } },
  });
  const anyValue = { required: false, content: { "application/json": { schema: {} } } };
  assert.deepEqual(paths["/d"].post.requestBody, anyValue);
  await documentOf(new Router().post("/a", checked({ body: first, response: first }, ok)));
});

test("wildcards, mounts, hosts and routes that OpenAPI cannot tell apart", async () => {
  const app = new Router()
    .get("/a/*/:path/*/*", ok)
    .get("/größe/%7Bx/b%3Ac", ok)
    .get("/b/:id<uuid>", ok)
    .get("/b/:slug", ok)
    .put("/b/:other", ok)
    .mount("/plain", () => new Response())
    .on("PROPFIND", "/dav", ok)
    .host("*.example.com", new Router().get("/tenant", ok));
  const { paths } = await documentOf(app);
  assert.deepEqual(
    Object.entries(paths).map(([path, item]) => `${path} ${Object.keys(item)}`),
    [
      "/a/{segment}/{path}/{segment_}/{path_} get",
      "/gr%C3%B6%C3%9Fe/%7Bx/b:c get",
      "/b/{id} get,put",
      "/tenant get",
      "/plain/{path} get,post,put,patch,delete",
    ],
  );
  assert.equal(paths["/b/{id}"].put.parameters[0].name, "id");
  assert.match(paths["/b/{id}"].get.description, /shares this path: \/b\/:slug/);
  assert.equal(paths["/tenant"].get.servers[0].url, "//{subdomain}.example.com");
});

test("security follows auth, basicAuth and permit, wherever they stand", async () => {
  const inner = new Router()
    .use(auth(nobody, { public: ["/login", "/open/*", "/pages/home"] }))
    .use("/admin", permit("admin"))
    .get("/login", ok)
    .get("/login/more", ok)
    .get("/open/:any", ok)
    .get("/open/but", permit("a", "b"), ok)
    .get("/pages/:name", ok)
    .get("/pages/:id<int>/x", ok)
    .get("/admin/users", ok);
  const app = new Router()
    .use("/lan", basicAuth({ verify: () => false }))
    .mount("/v1", inner)
    .get("/lan/both", auth(nobody, { cookie: "sid" }), ok)
    .get("/free", ok);
  const { paths, components } = await documentOf(app);
  assert.deepEqual(
    Object.fromEntries(Object.entries(paths).map(([path, { get }]) => [path, get.security])),
    {
      "/v1/login": undefined,
      "/v1/login/more": [{ bearer: [] }],
      "/v1/open/{any}": undefined,
      "/v1/open/but": [{ bearer: ["a", "b"] }],
      "/v1/pages/{name}": [{ bearer: [] }, {}],
      "/v1/pages/{id}/x": [{ bearer: [] }],
      "/v1/admin/users": [{ bearer: ["admin"] }],
      "/lan/both": [{ basic: [], bearer: [] }, { "basic": [], "cookie.sid": [] }],
      "/free": undefined,
    },
  );
  assert.deepEqual(components.securitySchemes["cookie.sid"], {
    type: "apiKey",
    in: "cookie",
    name: "sid",
  });
});

test("a mounted router's document has the mount as its server, and the guards above it", async () => {
  const inner = new Router().get("/a", ok);
  new Router().use(auth(nobody)).get("/other", ok).mount("/:shop/v1", inner).mount("/again", inner);
  const { servers, paths } = await documentOf(inner);
  assert.deepEqual(servers, [{ url: "/{shop}/v1", variables: { shop: { default: "shop" } } }]);
  assert.deepEqual(Object.keys(paths), ["/a"]);
  assert.deepEqual([paths["/a"].get.security, paths["/a"].get.description], [
    [{ bearer: [] }],
    undefined,
  ]);
  const edit = (document) => document.info.license = { name: "MIT" };
  const edited = await documentOf(inner, { servers: ["https://example.com"], edit });
  assert.deepEqual([edited.servers, edited.info.license], [[{ url: "https://example.com" }], {
    name: "MIT",
  }]);
});

test("the served document names the server as the client knows it, and has later routes", async (t) => {
  const api = new Router();
  const app = new Router().mount("/api", api.mount("/docs", apiDocs(api)));
  api.get("/late", ok);
  const headers = { "x-forwarded-prefix": "/shop", "x-forwarded-proto": "https" };
  for (const trustProxy of [true, false]) {
    const server = await start(t, app, { trustProxy });
    const document = await (await server.fetch("/api/docs/openapi.json", { headers })).json();
    const root = trustProxy ? `${server.url.replace("http", "https")}/shop` : server.url;
    assert.deepEqual([document.servers, Object.keys(document.paths)], [[{ url: `${root}/api` }], [
      "/late",
    ]]);
  }
});

test("the page's URLs are relative, and right wherever it is mounted", async () => {
  for (
    const [mount, path] of [["/", "/"], ["/d", "/d"], ["/d", "/d/"], ["/a/b:", "/a/b:"], [
      "/:x/d",
      "/a%2Fb/d/",
    ]]
  ) {
    const app = new Router().get("/ping", ok);
    app.mount(mount, apiDocs(app));
    const page = await (await ask(app, path)).text();
    const at = (pattern) =>
      new URL(pattern.exec(page)[1], `http://localhost/prefix${path}`).pathname;
    assert.equal(at(/src="(.*?)"/), `/prefix${path.replace(/\/$/, "")}/page.js`);
    assert.equal(at(/data-server="(.*?)"/), "/prefix/");
  }
});

test("every operation has an operationId of its own", async () => {
  const get = (pattern, spec = {}) => endpoint("GET", pattern, spec, ok);
  const shared = get("/shared");
  const api = {
    "/users": { list: get("/"), find: get("/:id"), first: shared },
    "/pets": { list: get("/"), find2: get("/:id", { operationId: "getHealth" }), second: shared },
    "/keyless": get("/"),
  };
  const app = new Router().mount("/", endpoints(api)).get("/health", ok).get("/", ok);
  const { paths } = await documentOf(app);
  assert.deepEqual(Object.values(paths).map(({ get }) => get.operationId), [
    ...["getUsers", "find", "first", "getPets", "getHealth", "second", "getKeyless"],
    ...["getHealth2", "getRoot"],
  ]);
  for (
    const spec of [{ operationId: 7 }, { operationId: "" }, { deprecated: "false" }, { summary: 1 }]
  ) {
    assert.throws(() => get("/", spec), TypeError);
  }
  assert.throws(() => openApi(app, { edit: "a" }), /as edit: pass a function/);
});

test("the document asks for what the server reads", async () => {
  const fields = z.object({ id: z.int64(), tags: z.array(z.string()).readonly().optional() });
  const app = new Router()
    .post("/a", checked({ body: fields, headers: z.object({ Authorization: z.string() }) }, ok))
    .post("/b", checked({ body: v.optionalAsync(v.string()) }, (ctx) => [ctx.input.body ?? "none"]))
    .post("/c", checked({ form: z.object({ rows: z.array(z.object({ pic: z.file() })) }) }, ok))
    .get("/d", checked({ query: z.record(z.string(), z.int()) }, ok));
  const document = await documentOf(app);
  const { paths, components } = document;
  assert.doesNotMatch(JSON.stringify(document), /readOnly|x-porch/);
  const { parameters, security, requestBody } = paths["/a"].post;
  assert.deepEqual([parameters, security], [undefined, [{ authorization: [] }]]);
  assert.equal(components.securitySchemes.authorization.name, "Authorization");
  const { type, format } = schemaOf(requestBody).properties.id;
  assert.deepEqual([type, format], ["string", "int64"]);
  const status = async (body) =>
    (await ask(app, "/a", { method: "POST", body, headers: { authorization: "a" } })).status;
  assert.deepEqual([await status('{"id":"9007199254740993"}'), await status('{"id":7}')], [
    200,
    200,
  ]);
  assert.equal(await status('{"id":9007199254740993}'), 422); // JSON.parse has rounded it.

  assert.equal(paths["/b"].post.requestBody.required, false);
  assert.deepEqual(await (await ask(app, "/b", { method: "POST" })).json(), ["none"]);
  const { content } = paths["/c"].post.requestBody;
  assert.deepEqual(Object.keys(content), ["multipart/form-data"]);
  assert.deepEqual(content["multipart/form-data"].encoding, {
    rows: { style: "deepObject", explode: true },
  });
  assert.deepEqual(paths["/d"].get.parameters.map(({ style, explode }) => [style, explode]), [[
    "form",
    true,
  ]]);
});
