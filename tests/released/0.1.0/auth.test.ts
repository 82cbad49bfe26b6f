import assert from "node:assert/strict";
import { test } from "node:test";
import {
  auth,
  type AuthOptions,
  decodeJwt,
  hashPassword,
  Jwt,
  type JwtClaims,
  type JwtOptions,
  type JwtSignOptions,
  permit,
  Router,
  Sessions,
  type SessionsOptions,
  type SessionStore,
  staticToken,
  tokenOf,
  type User,
  type Verifier,
  verifyPassword,
} from "@porch/porch";
import { start } from "./support.ts";

const bearer = (token: string) => ({ headers: { authorization: `Bearer ${token}` } });

test("0.1.0: auth, permit and sessions", async () => {
  const sessions = new Sessions({ ttlMs: 600_000, maxSessions: 2 } satisfies SessionsOptions);
  await using site = await start(
    new Router()
      .use(
        auth(
          sessions,
          { public: ["/open"], cookie: "sid", roles: { editor: ["note.*"] } } satisfies AuthOptions,
        ),
      )
      .get("/open", () => "open")
      .get("/me", permit("note.read", "note.write"), (ctx) => [ctx.user?.role, tokenOf(ctx)]),
  );
  const editor: User = { name: "ada", role: "editor" };
  const [oldest, guest, token] = [
    await sessions.create(editor),
    await sessions.create({}),
    await sessions.create(editor),
  ];

  assert.deepEqual([sessions.ttlMs, await sessions.verify(oldest)], [600_000, null]);
  assert.deepEqual([
    await site.status("/open"),
    await site.status("/me"),
    await site.status("/me", bearer(guest)),
  ], [200, 401, 403]);
  for (const init of [bearer(token), { headers: { cookie: `sid=${token}` } }]) {
    assert.deepEqual(await site.json("/me", init), ["editor", token]);
  }
  await sessions.revoke(token);
  assert.equal(await site.status("/me", bearer(token)), 401);
});

test("0.1.0: a store and a verifier of one's own, and a static token", async () => {
  const records = new Map<string, string>();
  const store: SessionStore = {
    get: (key) => records.get(key),
    set: (key, record) => records.set(key, record),
    delete: (key) => records.delete(key),
  };
  const token = await new Sessions({ store } satisfies SessionsOptions).create({ name: "ada" });
  const own: Verifier = { verify: (token) => new Sessions({ store }).verify(token) };
  const secret = "a-static-token-for-this-test-alone";
  await using site = await start(
    new Router()
      .get("/own", auth(own), (ctx) => ctx.user?.name)
      .get("/static", auth(staticToken(secret, { name: "script" })), (ctx) => ctx.user?.name),
  );

  assert.deepEqual([
    await site.text("/own", bearer(token)),
    await site.text("/static", bearer(secret)),
  ], ["ada", "script"]);
  assert.equal(await site.status("/static", bearer(token)), 401);
});

test("0.1.0: JWTs", async () => {
  const secret = "s".repeat(32);
  const jwt = new Jwt(
    { secret, issuer: "shop", audience: "api", leewayMs: 600_000 } satisfies JwtOptions,
  );
  const nbf = Math.floor(Date.now() / 1000) + 300;
  const token = await jwt.sign({ sub: "ada", nbf }, { ttlMs: 900_000 } satisfies JwtSignOptions);
  const claims: JwtClaims = (await jwt.verify(token))!;

  assert.deepEqual([claims.sub, claims.iss, claims.aud, claims.nbf, claims.exp! - claims.iat!], [
    "ada",
    "shop",
    "api",
    nbf,
    900,
  ]);
  assert.deepEqual(decodeJwt(token), claims);
  assert.equal(await new Jwt({ secret }).verify(token), null);
  assert.equal(await new Jwt({ secret, audience: "other", leewayMs: 600_000 }).verify(token), null);
});

test("0.1.0: passwords", async () => {
  assert.equal(await verifyPassword("correct horse", await hashPassword("correct horse")), true);
  assert.equal(await verifyPassword("correct horse", undefined), false);
});
