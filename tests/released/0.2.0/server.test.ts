import assert from "node:assert/strict";
import { test } from "node:test";
import { Router, serve, type ServeOptions } from "@porch/porch";

test("0.2.0: serve listens through node:http", async () => {
  const app = new Router().post("/", (ctx) => ctx.readText());
  await using server = await serve(app, { port: 0, engine: "node" } satisfies ServeOptions);
  assert.equal(await (await fetch(server.url, { method: "POST", body: "a" })).text(), "a");
});

test("0.2.0: a trusted proxy decides the address, and a route knows its pattern", async () => {
  const users = new Router().get("/:id", (ctx) => [ctx.ip, ctx.url.href, ctx.pattern]);
  const options = {
    port: 0,
    trustProxy: ["127.0.0.1"],
    allowedHosts: ["example.com"],
  } satisfies ServeOptions;
  await using server = await serve(new Router().mount("/users", users), options);
  const headers = {
    "x-forwarded-for": "192.0.2.1",
    "x-forwarded-proto": "https",
    "x-forwarded-host": "example.com",
    "x-forwarded-prefix": "/app",
  };
  assert.deepEqual(await (await fetch(`${server.url}/users/7`, { headers })).json(), [
    "192.0.2.1",
    "https://example.com/app/users/7",
    "/users/:id",
  ]);
});
