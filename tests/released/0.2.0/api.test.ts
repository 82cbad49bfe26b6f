import assert from "node:assert/strict";
import { test } from "node:test";
import {
  apiDocs,
  checked,
  type Endpoint,
  endpoint,
  type EndpointContext,
  type EndpointFunction,
  type EndpointMethod,
  endpoints,
  type EndpointSpec,
  endpointWith,
  openApi,
  type OpenApiDocument,
  type OpenApiOptions,
} from "@porch/porch/api";
import {
  type ApiClient,
  type ApiClientOptions,
  type ApiProblem,
  type ApiReply,
  client,
} from "@porch/porch/client";
import { controller, controllers } from "@porch/porch/controller";
import { type Html, html, type HtmlTag, Router } from "@porch/porch/router";
import { z } from "zod";

type State = { from: string };
type Member = { name: string };

const spec = {
  params: z.object({ id: z.number() }),
  query: z.object({ times: z.number().default(1) }),
  headers: z.object({ "x-unit": z.string() }),
  body: z.object({ size: z.number() }),
  response: z.object({ text: z.string() }),
  status: 201,
  errors: { 409: "It is taken" },
  summary: "Measure",
  description: "Measures a box",
  tags: ["Boxes"],
  deprecated: true,
} satisfies EndpointSpec;

function measure({ input, state, user }: EndpointContext<typeof spec, State, unknown, Member>) {
  const size = `${input.body.size * input.query.times} ${input.headers["x-unit"]}`;
  return { text: `${input.params.id} ${size} ${state.from} ${user?.name}`, secret: 1 };
}

const typed: EndpointFunction<State, Member> = endpointWith<State, Member>();
const formSpec = { form: z.object({ file: z.file() }) } satisfies EndpointSpec;
const api = {
  "/boxes": {
    measure: typed("PUT" satisfies EndpointMethod, "/:id", spec, (ctx, next) => {
      ctx.state.from = "here";
      ctx.user = { name: "Ada" };
      return next();
    }, measure),
    label: endpoint("POST", "/", formSpec, (ctx) => ctx.input.form.file.text()),
  },
};

test("a client calls endpoints", async () => {
  const app = new Router<State, Member>().mount("/api", endpoints(api));
  const options = { headers: { "x-unit": "cm" }, fetch: app.fetch } satisfies ApiClientOptions;
  const boxes: ApiClient<typeof api> = client<typeof api>("/api", options);
  const given = { params: { id: 7 }, query: { times: 2 }, body: { size: 3 } };
  const reply: ApiReply<{ text: string }> = await boxes["PUT /boxes/:id"](given);
  assert.deepEqual([reply.ok, reply.status, reply.data], [true, 201, { text: "7 6 cm here Ada" }]);
  assert.equal(reply.headers.get("content-type"), "application/json");
  const form = { file: new File(["a"], "a.txt") };
  assert.equal(
    (await boxes["POST /boxes"]({ form, signal: new AbortController().signal })).data,
    "a",
  );

  const problem: ApiProblem = (await boxes["PUT /boxes/:id"]({ ...given, body: { size: NaN } }))
    .error!;
  assert.ok(problem.title && problem.detail && problem.issues![0].message);
  assert.deepEqual([problem.status, problem.issues![0].part, problem.issues![0].path], [
    422,
    "body",
    ["size"],
  ]);
  const one: Endpoint = api["/boxes"].label;
  assert.deepEqual([one.method, one.pattern, one.spec], ["POST", "/", formSpec]);
});

test("endpoints, controllers and checked routes are documented", async () => {
  @controller("/clock")
  class Clock {
    now = endpoint("GET", "/", {}, () => 7);
  }
  const app = endpoints(api).mount("/", controllers(Clock))
    .get("/ping", checked({ summary: "Ping" }, () => "pong"));
  const options = {
    title: "Boxes",
    version: "2",
    description: "All about boxes",
    servers: ["https://example.com"],
    edit: (document) => void (document.tags = [{ name: "Boxes" }]),
  } satisfies OpenApiOptions;
  const document: OpenApiDocument = openApi(app, options);
  assert.match(document.openapi, /^3\.1\./);
  assert.deepEqual([document.info.title, document.servers[0].url], [
    "Boxes",
    "https://example.com",
  ]);
  assert.deepEqual(Object.keys(document.paths).sort(), [
    "/boxes",
    "/boxes/{id}",
    "/clock",
    "/ping",
  ]);
  assert.ok(document.components.schemas.Problem && document.components.securitySchemes);
  assert.deepEqual(document.tags, [{ name: "Boxes" }]);

  app.mount("/docs", apiDocs(app, options));
  const get = (path: string) => app.fetch(new Request(`http://localhost/docs${path}`));
  assert.deepEqual(await (await get("/openapi.json")).json(), document);
  assert.match(await (await get("")).text(), /Measures a box/);
});

test("html escapes its values", async () => {
  const tag: HtmlTag = html;
  const page: Html = tag`${["<", tag.raw("<hr>")]}`;
  const app = new Router().get("/", (ctx) => ctx.html(page));
  assert.equal(await (await app.fetch(new Request("http://localhost/"))).text(), "&lt;<hr>");
  assert.deepEqual([page.toString(), page.toJSON()], ["&lt;<hr>", "&lt;<hr>"]);
});
