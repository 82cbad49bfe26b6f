import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { generateKeyPairSync, sign } from "node:crypto";
import { test } from "node:test";
import {
  acceptCrossOrigin,
  type AcceptCrossOriginOptions,
  auth,
  basicAuth,
  type BasicAuthOptions,
  Jwks,
  type JwksOptions,
  proxy,
  type ProxyOptions,
  rateLimit,
  type RateLimitCount,
  type RateLimitOptions,
  type RateLimitStore,
  Router,
} from "@porch/porch";
import { rawStatus, start } from "../0.1.0/support.ts";

test("basicAuth lets in the user that verify accepts", async () => {
  const guard = basicAuth(
    { realm: "Lab", verify: (_name, password) => password === "pw" } satisfies BasicAuthOptions,
  );
  await using site = await start(new Router().get("/", guard, (ctx) => ctx.user));
  const refused = await site.fetch("/");
  await refused.text();
  assert.match(refused.headers.get("www-authenticate")!, /^Basic realm="Lab"/);
  const headers = { authorization: `Basic ${btoa("ada:pw")}` };
  assert.deepEqual(await site.json("/", { headers }), { name: "ada" });
});

test("Jwks verifies a provider's token", async () => {
  const { publicKey, privateKey } = generateKeyPairSync("ed25519");
  const keys = [publicKey.export({ format: "jwk" })];
  await using provider = await start(new Router().get("/", () => ({ keys })));
  const jwks = new Jwks(
    { url: provider.url, issuer: "login", audience: "shop", leewayMs: 1000 } satisfies JwksOptions,
  );
  const signed = [{ alg: "EdDSA" }, { sub: "ada", iss: "login", aud: "shop" }]
    .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join(".");
  const token = `${signed}.${sign(null, Buffer.from(signed), privateKey).toString("base64url")}`;
  assert.equal((await jwks.verify(token))?.sub, "ada");
  await using site = await start(new Router().use(auth(jwks)).get("/", (ctx) => ctx.user?.sub));
  assert.equal(await site.text("/", { headers: { authorization: `Bearer ${token}` } }), "ada");
  assert.equal(await site.status("/"), 401);
});

test("rateLimit counts in a store", async () => {
  let count = 0;
  const store = {
    increment: (
      _key,
      windowMs,
    ) => ({ count: ++count, remainingMs: windowMs } satisfies RateLimitCount),
  } satisfies RateLimitStore;
  const limit = rateLimit({ limit: 1, store } satisfies RateLimitOptions);
  await using site = await start(new Router().get("/", limit, () => "ok"));
  assert.deepEqual([await site.status("/"), await site.status("/"), count], [200, 429, 2]);
});

test("acceptCrossOrigin takes a write from a listed origin", async () => {
  const origins = ["https://pay.example"];
  const accept = acceptCrossOrigin({ origins } satisfies AcceptCrossOriginOptions);
  await using site = await start(new Router().post("/", accept, () => "ok"));
  const from = (origin: string) => rawStatus("POST", site.url, { origin, "content-length": "0" });
  assert.deepEqual([await from(origins[0]!), await from("https://other.example")], [200, 403]);
});

test("proxy cuts off a response that stalls", async () => {
  const stalled = () => new ReadableStream({ start: (body) => body.enqueue(new Uint8Array(1)) });
  await using target = await start(new Router().get("/", () => new Response(stalled())));
  const forward = proxy(target.url, { responseStallMs: 20 } satisfies ProxyOptions);
  await using site = await start(new Router().use(forward));
  await assert.rejects(site.text("/"));
});
