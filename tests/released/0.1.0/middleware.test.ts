import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { gunzipSync } from "node:zlib";
import {
  bodyLimit,
  type BodyLimitOptions,
  compress,
  type CompressOptions,
  cors,
  type CorsOptions,
  ipFilter,
  type IpFilterOptions,
  type LogEntry,
  logger,
  type LoggerOptions,
  proxy,
  type ProxyOptions,
  rateLimit,
  type RateLimitOptions,
  Router,
  secureHeaders,
  type SecureHeadersOptions,
  type TrustProxy,
  WebSocketHub,
} from "@porch/porch";
import { handshake, openSocket, rawStatus, start, until } from "./support.ts";

const trustProxy: TrustProxy = ["127.0.0.1"];
const from = (address: string) => ({ headers: { "x-forwarded-for": address } });
const origin = "https://app.example";

test("0.1.0: cors", async () => {
  await using site = await start(
    new Router()
      .use(
        cors(
          {
            origins: [origin],
            credentials: true,
            methods: ["PUT"],
            headers: ["x-in"],
            exposeHeaders: ["x-out"],
            maxAgeMs: 5000,
          } satisfies CorsOptions,
        ),
      )
      .put("/", () => {}),
  );
  const preflight = (origin: string) => ({
    method: "OPTIONS",
    headers: {
      origin,
      "access-control-request-method": "PUT",
      "access-control-request-headers": "x-in",
    },
  });

  const { headers } = await site.fetch("/", preflight(origin));
  assert.deepEqual(
    ["allow-origin", "allow-credentials", "allow-headers", "max-age"].map((name) =>
      headers.get(`access-control-${name}`)
    ),
    [origin, "true", "x-in", "5"],
  );
  assert.match(headers.get("access-control-allow-methods")!, /PUT/);
  assert.equal(await site.status("/", preflight("https://other.example")), 403);
  const write = await site.fetch("/", { method: "PUT", headers: { origin, cookie: "a=1" } });
  assert.deepEqual([write.status, write.headers.get("access-control-expose-headers")], [
    204,
    "x-out",
  ]);
});

test("0.1.0: rateLimit and ipFilter", async () => {
  await using site = await start(
    new Router()
      .get(
        "/rate",
        rateLimit(
          {
            limit: 1,
            windowMs: 600_000,
            maxClients: 100,
            trustProxy,
            key: (ctx) => ctx.query("key"),
          } satisfies RateLimitOptions,
        ),
        () => {},
      )
      .get(
        "/ip",
        ipFilter(
          { allow: ["10.0.0.0/8"], deny: ["10.0.9.0/24"], trustProxy } satisfies IpFilterOptions,
        ),
        () => {},
      ),
  );

  for (
    const [path, address, status] of [
      ["/rate", "10.0.0.1", 204],
      ["/rate", "10.0.0.2", 204],
      ["/rate", "10.0.0.1", 429],
      ["/rate?key=a", "10.0.0.1", 204],
      ["/ip", "10.0.0.1", 204],
      ["/ip", "10.0.9.1", 403],
      ["/ip", "192.0.2.1", 403],
    ] as const
  ) {
    assert.equal(await site.status(path, from(address)), status, `${path} from ${address}`);
  }
  const refusal = await site.fetch("/rate?key=a");
  await refusal.text();
  assert.ok(Number(refusal.headers.get("retry-after")) > 60);
});

test("0.1.0: logger and bodyLimit", async () => {
  const entries: LogEntry[] = [];
  await using site = await start(
    new Router()
      .use(logger({ write: (_line, entry) => entries.push(entry) } satisfies LoggerOptions))
      .post("/small", bodyLimit(5), (ctx) => ctx.readText())
      .post(
        "/stalled",
        bodyLimit(5, { stallMs: 20 } satisfies BodyLimitOptions),
        (ctx) => ctx.readText(),
      ),
  );

  assert.equal(await site.status("/small", { method: "POST", body: "123456" }), 413);
  await until(() => entries.length);
  const entry = entries[0]!;
  assert.deepEqual([entry.method, entry.path, entry.status, entry.ip, entry.durationMs >= 0], [
    "POST",
    "/small",
    413,
    "127.0.0.1",
    true,
  ]);
  assert.equal(await rawStatus("POST", `${site.url}/stalled`, { "content-length": "5" }, "x"), 408);
});

test("0.1.0: compress", async () => {
  const app = new Router().use(compress({ minBytes: 200 } satisfies CompressOptions)).get(
    "/:size<int>",
    (ctx) => "a".repeat(ctx.params.size),
  );
  const ask = (size: number) =>
    app.fetch(new Request(`http://localhost/${size}`, { headers: { "accept-encoding": "gzip" } }));
  assert.equal((await ask(100)).headers.get("content-encoding"), null);
  assert.equal(String(gunzipSync(await (await ask(300)).arrayBuffer())), "a".repeat(300));
});

test("0.1.0: secureHeaders", async () => {
  const options = {
    contentSecurityPolicy: "default-src 'self'",
    crossOriginEmbedderPolicy: "require-corp",
    crossOriginOpenerPolicy: "unsafe-none",
    crossOriginResourcePolicy: "cross-origin",
    permissionsPolicy: "camera=()",
    referrerPolicy: "no-referrer",
    strictTransportSecurity: "max-age=1",
    xContentTypeOptions: false,
    xFrameOptions: "DENY",
  } satisfies SecureHeadersOptions;
  await using site = await start(new Router().use(secureHeaders(options)).get("/", () => {}));
  const { headers } = await site.fetch("/");
  for (const [name, value] of Object.entries(options)) {
    assert.equal(headers.get(name.replace(/[A-Z]/g, "-$&")), value || null, name);
  }
});

test("0.1.0: proxy", async () => {
  const echo = new WebSocketHub({ onMessage: (client, data) => client.send(data) });
  await using target = await start(
    new Router()
      .get("/socket", echo.upgrade)
      .get("/slow", (ctx) => sleep(10_000, "late", { signal: ctx.signal }).catch(() => {}))
      .post(
        "/look",
        async (ctx) => [await ctx.readText(), ctx.header("x-added"), ctx.header("x-forwarded-for")],
      ),
  );
  await using site = await start(
    new Router()
      .get("/slow", proxy(new URL(target.url), { timeoutMs: 20 } satisfies ProxyOptions))
      .all(
        "/*",
        proxy(
          target.url,
          {
            headers: (ctx) => ({ "x-added": ctx.method }),
            trustProxy,
            origins: [origin],
            maxRequests: 100,
            maxConnections: 1,
            maxMessageBytes: 10,
            maxBufferedBytes: 1_000_000,
          } satisfies ProxyOptions,
        ),
      ),
  );

  assert.deepEqual(await site.json("/look", { method: "POST", body: "hi", ...from("10.0.0.1") }), [
    "hi",
    "POST",
    "10.0.0.1",
  ]);
  assert.equal(await site.status("/slow"), 504);
  assert.equal(await handshake(`${site.url}/socket`, { origin: "https://other.example" }), 403);
  const client = await openSocket(`${site.ws}/socket`);
  assert.equal(await handshake(`${site.url}/socket`, { origin }), 503);
  client.socket.send("hi");
  await until(() => client.heard.length);
  client.socket.send("x".repeat(11));
  await until(() => client.code);
  assert.deepEqual([client.heard, client.code], [["hi"], 1009]);
});
