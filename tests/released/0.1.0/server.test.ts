import assert from "node:assert/strict";
import { test } from "node:test";
import { Router, serve, type ServeOptions, type Server } from "@porch/porch";
import { makeCertificate } from "./certificate.ts";
import { httpsText, rawStatus, until } from "./support.ts";

type StopOptions = Parameters<Server["stop"]>[0];

test("0.1.0: a server listens, checks Host, and finds a free port", async () => {
  const app = new Router().get("/", () => "Hello");
  await using first: Server = await serve(
    app,
    { port: 0, hostname: "127.0.0.1", allowedHosts: ["*.example.com"] } satisfies ServeOptions,
  );
  assert.deepEqual([first.url, first.hostname], [`http://127.0.0.1:${first.port}`, "127.0.0.1"]);
  assert.equal(await rawStatus("GET", first.url, { host: "a.example.com" }), 200);
  assert.equal(await rawStatus("GET", first.url, { host: "other.example" }), 403);

  await assert.rejects(async () => await serve(app, { port: first.port }));
  await using second = await serve(
    () => new Response("Plain"),
    { port: first.port, findPort: true } satisfies ServeOptions,
  );
  assert.equal(await (await fetch(second.url)).text(), "Plain");
});

test("0.1.0: a server speaks HTTPS, and stops on a signal", async () => {
  const { cert, key } = makeCertificate();
  const aborter = new AbortController();
  await using server = await serve(
    new Router().get("/", () => "Secret"),
    { port: 0, tls: { cert, key }, signal: aborter.signal } satisfies ServeOptions,
  );
  assert.deepEqual([await httpsText(server.url, cert), server.running], ["Secret", true]);
  aborter.abort();
  await until(() => !server.running);
  await server.finished;
});

test("0.1.0: stop returns although a handler never does", async () => {
  let signal: AbortSignal | undefined;
  await using server = await serve(
    new Router().get("/", (ctx) => new Promise(() => signal = ctx.signal)),
    { port: 0 },
  );
  const leave = new AbortController();
  const request = fetch(server.url, { signal: leave.signal }).catch(() => {});
  await until(() => signal);
  await server.stop({ timeoutMs: 10 } satisfies StopOptions);
  assert.deepEqual([signal?.aborted, server.running], [true, false]);
  leave.abort();
  await request;
});
