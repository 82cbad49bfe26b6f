import assert from "node:assert/strict";
import { test } from "node:test";
import {
  auth,
  type AuthOptions,
  basicAuth,
  type BasicAuthOptions,
  bodyLimit,
  type BodyLimitOptions,
  endpoint,
  endpoints,
  type FormPart,
  type ForwardedHeader,
  type HubOptions,
  Jwks,
  type JwksOptions,
  logger,
  openApi,
  originRule,
  type OriginRuleOptions,
  permit,
  type ReadStreamOptions,
  type ResponseEnd,
  Router,
  serve,
  type ServeOptions,
  Sessions,
  type SessionsOptions,
  sse,
  WebSocketHub,
  wrapMiddleware,
} from "@porch/porch";
import {
  type TestEvent,
  type TestEvents,
  type TestServer,
  testServer,
  type TestServerOptions,
  type TestSocket,
  type TestSocketOptions,
} from "@porch/porch/testing";
import { until } from "../0.1.0/support.ts";

test("0.3.0: a wrapped origin rule admits a write, and the log and onEnd hear of it", async () => {
  const seen: unknown[] = [];
  const rule = originRule((ctx, next) => {
    ctx.admitOrigin();
    ctx.onEnd((end: ResponseEnd) => seen.push([end.status, end.complete]));
    return next();
  }, { runsFirst: true } satisfies OriginRuleOptions);
  const app = new Router()
    .use(logger({ write: (_line, _entry, ctx) => seen.push(ctx.path) }))
    .post("/a", wrapMiddleware(rule, (ctx, next) => rule(ctx, next)), () => "ok");
  const response = await app.fetch("/a", { method: "POST", headers: { origin: "https://a.test" } });
  assert.equal(await response.text(), "ok");
  await until(() => seen.length === 2);
  assert.deepEqual(seen, ["/a", [200, true]]);
});

test("0.3.0: a body is read as a stream or as parts, within limits", async () => {
  const limits = {
    maxObjects: 1,
    maxTotalBytes: 2 ** 20,
    maxWaitMs: 0,
    maxWaiting: 1,
  } satisfies BodyLimitOptions;
  const options = { maxBytes: 1000 } satisfies ReadStreamOptions;
  const describe = async (
    part: FormPart,
  ) => [part.name, part.fileName, part.type, await new Response(part.body).text()];
  const app = new Router().use(bodyLimit(100, limits))
    .post("/stream", (ctx) => new Response(ctx.readStream(options)).text())
    .post("/parts", (ctx) => Array.fromAsync(ctx.readParts(options), describe))
    .post("/json", (ctx) => ctx.readJson());
  const post = (path: string, body: string | FormData) => app.fetch(path, { method: "POST", body });
  const form = new FormData();
  form.set("a", new File(["b"], "c.png", { type: "image/png" }));
  assert.equal(await (await post("/stream", "abc")).text(), "abc");
  assert.deepEqual(await (await post("/parts", form)).json(), [["a", "c.png", "image/png", "b"]]);
  assert.equal((await post("/json", "[{},{},{}]")).status, 413);
});

test("0.3.0: serve believes only the forwarded headers that are listed", async () => {
  const forwardedHeaders: ForwardedHeader[] = ["proto"];
  const options = {
    port: 0,
    trustProxy: 1,
    forwardedHeaders,
    keepAliveMs: 65_000,
    maxTotalResponseBytes: 64 * 1024 * 1024,
  } satisfies ServeOptions;
  await using server = await serve(new Router().get("/", (ctx) => ctx.url.href), options);
  const headers = { "x-forwarded-proto": "https", "x-forwarded-prefix": "/a" };
  assert.equal(
    await (await fetch(server.url, { headers })).text(),
    `${server.url.replace("http", "https")}/`,
  );
});

test("0.3.0: revoking a user ends their socket and stream, as a test server sees", async () => {
  const sessions = new Sessions({ userId: (user) => user.id } satisfies SessionsOptions);
  let revocations = 0;
  sessions.onRevoke(() => revocations++);
  const hub = new WebSocketHub(
    {
      onMessage: (client, data) => client.send(data),
      protocols: ["echo"],
      maxPendingBytes: 2 ** 20,
      maxTotalPendingBytes: 2 ** 24,
      maxTotalBufferedBytes: 2 ** 24,
      maxRooms: 1,
    } satisfies HubOptions,
  );
  const app = new Router()
    .use(auth(sessions, { recheckMs: 30_000 } satisfies AuthOptions))
    .get("/socket", hub.upgrade)
    .get("/events", (ctx) =>
      sse(ctx, async (stream) => {
        await stream.send({ event: "hello", data: "a", id: "1" });
        await until(() => ctx.signal.aborted);
      }));
  await using t: TestServer = await testServer(
    app,
    { timeoutMs: 30_000, engine: undefined } satisfies TestServerOptions,
  );
  const headers = { authorization: `Bearer ${await sessions.create({ id: 7 })}` };
  const socket: TestSocket = await t.socket(
    "/socket",
    { headers, protocols: ["echo"] } satisfies TestSocketOptions,
  );
  const events: TestEvents = await t.events("/events", { headers });
  socket.send("a");
  assert.equal(await socket.next(), "a");
  assert.deepEqual(await events.next(), { event: "hello", data: "a", id: "1" } satisfies TestEvent);

  await sessions.revokeUser(7);
  await events.closed;
  assert.deepEqual([(await socket.closed).code, revocations], [4401, 1]);
  assert.equal((await t.newUser().fetch(`${t.url}/events`, { headers })).status, 401);
});

test("0.3.0: permit works under basicAuth, and Jwks takes lists", async () => {
  const options = {
    verify: (role) => ({ role }),
    roles: { admin: ["*"] },
  } satisfies BasicAuthOptions;
  const app = new Router().get("/", basicAuth(options), permit("edit"), () => "ok");
  const statusAs = async (name: string) =>
    (await app.fetch("/", { headers: { authorization: `Basic ${btoa(`${name}:`)}` } })).status;
  assert.deepEqual([await statusAs("admin"), await statusAs("guest")], [200, 403]);
  const jwks = new Jwks(
    {
      url: "http://127.0.0.1:1/",
      issuer: ["a", "b"],
      audience: ["c"],
      audienceClaim: "client_id",
    } satisfies JwksOptions,
  );
  assert.equal(await jwks.verify("a.b.c"), null);
});

test("0.3.0: an endpoint names its operation", () => {
  const api = { list: endpoint("GET", "/", { operationId: "listAll" }, () => []) };
  assert.equal(openApi(endpoints(api)).paths["/"]!.get.operationId, "listAll");
});
