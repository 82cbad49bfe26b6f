import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { generateKeyPairSync, sign } from "node:crypto";
import { createServer } from "node:http";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { exportJWK, generateKeyPair, importJWK, SignJWT, UnsecuredJWT } from "jose";
import { auth, Jwks, Router } from "../../mod.ts";
import { assertChecksOptions } from "../support/mistakes.ts";
import { assertProblem, start, until } from "../support/mod.ts";

const EXPECTED = { issuer: "https://login.test/", audience: "shop" };
const CLAIMS = { sub: "ada", iss: EXPECTED.issuer, aud: EXPECTED.audience };
const MINUTE = 60_000;

async function makeKey(alg, kid) {
  const { publicKey, privateKey } = await generateKeyPair(alg, { extractable: true });
  return {
    privateKey,
    jwk: { ...await exportJWK(publicKey), kid },
    sign: (claims = {}, header = {}) =>
      new SignJWT({ ...CLAIMS, exp: Date.now() / 1000 + 600, ...claims })
        .setProtectedHeader({ alg, kid, ...header }).sign(privateKey),
  };
}

/** A provider that lists `keys`, or does as `answer` says, and an app that trusts it. */
async function setUp(t, keys, options = {}) {
  const provider = { keys, fetches: 0, answer: undefined };
  const http = createServer((_request, response) => {
    provider.fetches++;
    if (provider.answer) provider.answer(response);
    else response.end(JSON.stringify({ keys: provider.keys.map((key) => key.jwk) }));
  });
  await new Promise((resolve) => http.listen(0, "127.0.0.1", resolve));
  provider.url = `http://127.0.0.1:${http.address().port}/keys`;
  provider.stop = () => {
    http.closeAllConnections();
    http.close(() => {});
  };
  t.after(provider.stop);
  const jwks = new Jwks({ url: provider.url, ...EXPECTED, ...options });
  const server = await start(t, new Router().use(auth(jwks)).get("/", (ctx) => ctx.user.sub));
  const send = async (token) =>
    server.fetch("/", { headers: { authorization: `Bearer ${await token}` } });
  async function status(token) {
    const response = await send(token);
    await response.text();
    return response.status;
  }
  return { provider, jwks, send, status };
}

/** Gives a function that moves the monotonic clock forward. */
function clock(t) {
  const real = performance.now;
  let ahead = 0;
  performance.now = () => real.call(performance) + ahead;
  t.after(() => void (performance.now = real));
  return (ms) => void (ahead += ms);
}

const rsa = makeKey("RS256", "rsa");

test("Jwks accepts each algorithm, with or without a key id, after one fetch", async (t) => {
  const others = ["PS256", "ES256", "EdDSA", "Ed25519"].map((alg) => makeKey(alg, alg));
  const keys = await Promise.all([rsa, ...others]);
  const { provider, send, status } = await setUp(t, keys);
  const responses = await Promise.all(keys.map((key) => send(key.sign())));
  for (const response of responses) assert.equal(await response.text(), "ada");
  for (const key of keys) {
    assert.equal(await status(key.sign({ aud: ["other", "shop"] }, { kid: undefined })), 200);
    const [head, payload, signature] = (await key.sign()).split(".");
    const [, forged] = (await key.sign({ sub: "root" })).split(".");
    assert.equal(await status(`${head}.${forged}.${signature}`), 401);
    assert.equal(await status(`${head}.${payload}.${signature.slice(0, 40)}`), 401);
    // The last character has spare bits.
    const twin = String.fromCharCode(signature.charCodeAt(signature.length - 1) + 1);
    assert.equal(await status(`${head}.${payload}.${signature.slice(0, -1)}${twin}`), 401);
  }
  assert.equal(provider.fetches, 1);
});

test("a wrong issuer, audience, time or algorithm is 401, and asks nothing of the provider", async (t) => {
  const key = await rsa;
  const { provider, jwks, status } = await setUp(t, [key], { leewayMs: MINUTE });
  const now = Date.now() / 1000;
  const wrong = [
    ...["https://login.test", "https://other.test/", undefined].map((iss) => key.sign({ iss })),
    ...["other", ["other"], undefined].map((aud) => key.sign({ aud })),
    key.sign({ exp: now - 90 }),
    key.sign({ nbf: now + 600 }),
    key.sign({}, { crit: ["b64"], b64: true }),
    new UnsecuredJWT(CLAIMS).encode(),
    new SignJWT(CLAIMS).setProtectedHeader({ alg: "HS256", kid: "rsa" })
      .sign(Buffer.from(key.jwk.n, "base64url")),
    "a.b.c",
    "junk",
  ];
  for (const token of wrong) assert.equal(await status(token), 401, await token);
  assert.equal(await jwks.verify(undefined), null);
  assert.equal(provider.fetches, 0);
  assert.equal(await status(key.sign({ exp: now - 1, nbf: now + 30 })), 200);
});

test("a key serves only what the provider lists it for, and a token cannot bring its own", async (t) => {
  const [key, stranger] = [await rsa, await makeKey("ES256", "rsa")];
  const weak = generateKeyPairSync("rsa", { modulusLength: 1024 });
  const listed = [
    { ...key.jwk, kid: "pinned", alg: "RS256" },
    { ...key.jwk, kid: "enc", use: "enc" },
    { ...key.jwk, kid: "wrap", key_ops: ["wrapKey"] },
    { ...weak.publicKey.export({ format: "jwk" }), kid: "weak" },
    { kty: "EC", crv: "P-256", x: "!", y: 7, kid: "broken" },
    { kty: "oct", k: "c2VjcmV0", kid: "secret" },
    null,
    key.jwk,
  ];
  const { status } = await setUp(t, listed.map((jwk) => ({ jwk })));
  const elsewhere = (await setUp(t, [stranger])).provider;
  const pss = await importJWK(await exportJWK(key.privateKey), "PS256");
  const signPss = (kid) => new SignJWT(CLAIMS).setProtectedHeader({ alg: "PS256", kid }).sign(pss);
  assert.equal(await status(key.sign({}, { kid: "pinned" })), 200);
  assert.equal(await status(signPss("rsa")), 200);

  const signed = (await key.sign({}, { kid: "weak" })).replace(/\.[^.]*$/, "");
  const wrong = [
    signPss("pinned"),
    key.sign({}, { kid: "enc" }),
    key.sign({}, { kid: "wrap" }),
    `${signed}.${sign("sha256", Buffer.from(signed), weak.privateKey).toString("base64url")}`,
    stranger.sign(),
    stranger.sign({}, { kid: undefined, jwk: stranger.jwk, jku: elsewhere.url }),
  ];
  for (const token of wrong) assert.equal(await status(token), 401, await token);
  assert.equal(elsewhere.fetches, 0);
});

test("a new key works at once, and a withdrawn one stops within ten minutes", async (t) => {
  const advance = clock(t);
  const [first, second, unnamed] = await Promise.all(
    ["1", "2", undefined].map((kid) => makeKey("ES256", kid)),
  );
  const { provider, status } = await setUp(t, [first]);
  assert.equal(await status(first.sign()), 200);
  provider.keys = [first, second];
  const burst = await Promise.all(Array.from({ length: 10 }, () => status(second.sign())));
  assert.deepEqual([new Set(burst), provider.fetches], [new Set([200]), 2]);

  provider.keys = [second];
  advance(9 * MINUTE);
  assert.equal(await status(first.sign()), 200);
  advance(MINUTE);
  assert.deepEqual([await status(first.sign()), provider.fetches], [401, 3]);
  provider.keys = [unnamed];
  assert.equal(await status(unnamed.sign()), 200);
});

test("unknown key ids cause one fetch in five seconds", async (t) => {
  const key = await makeKey("ES256", "1");
  const { provider, jwks } = await setUp(t, [key]);
  const tokens = await Promise.all(
    Array.from({ length: 30 }, (_, i) => key.sign({}, { kid: `x${i}` })),
  );
  const advance = clock(t);
  assert.ok(await jwks.verify(await key.sign()));
  for (const fetches of [2, 3]) {
    for (const token of tokens) assert.equal(await jwks.verify(token), null);
    assert.equal(provider.fetches, fetches);
    advance(5000);
  }
});

test("a provider that fails in any way is 503, is not hammered, and is used again when it is back", async (t) => {
  const advance = clock(t);
  const key = await makeKey("ES256", "1");
  const { provider, send, status } = await setUp(t, [key]);
  const failures = [
    [/status 500/, (response) => response.writeHead(500).end()],
    [/status 302/, (response) => response.writeHead(302, { location: provider.url }).end()],
    [/no key set/, (response) => response.end("<html>")],
    [/no key set/, (response) => response.end("null")],
    [/no key set/, (response) => response.end('{"jwks_uri":"/keys"}')],
    [/is down/, (response) => response.write('{"keys":', () => response.destroy())],
    [/more than 100 keys/, (r) => r.end(JSON.stringify({ keys: Array(101).fill(key.jwk) }))],
    [/more than 524288 bytes/, (response) => response.write(" ".repeat(600_000))],
    [/more than 524288 bytes/, (response) => {
      response.writeHead(200, { "content-encoding": "gzip" }).end(gzipSync(" ".repeat(5e6)));
    }],
    [/no key of a supported kind/, (response) => response.end('{"keys":[]}')],
  ];
  const token = await key.sign();
  for (const [detail, answer] of failures) {
    Object.assign(provider, { answer, fetches: 0 });
    for (let i = 0; i < 3; i++) {
      const response = await send(token);
      assert.equal(response.headers.get("retry-after"), "5");
      assert.doesNotMatch((await assertProblem(response, 503, detail)).detail, /127/);
    }
    assert.equal(provider.fetches, 1, String(detail));
    advance(5000);
  }
  provider.answer = undefined;
  assert.equal(await status(token), 200);
});

test("in an outage cached keys last an hour, and an unknown key is 503", async (t) => {
  const advance = clock(t);
  const [key, next] = [await makeKey("ES256", "1"), await makeKey("ES256", "2")];
  const { provider, send, status } = await setUp(t, [key]);
  assert.equal(await status(key.sign()), 200);
  provider.answer = (response) => response.writeHead(502).end();
  assert.equal(await status(next.sign()), 503);
  assert.equal(await status(next.sign({}, { kid: "1" })), 401);

  // A request with a cached key does not wait for the next attempt.
  let held;
  provider.answer = (response) => held = response;
  advance(59 * MINUTE);
  assert.equal(await status(key.sign()), 200);
  await until(() => held);
  assert.equal(held.destroyed, false);
  provider.stop();
  advance(MINUTE);
  await assertProblem(send(key.sign()), 503, /is down/);
});

test("a provider that is slow, before its headers or in its body, is 503 after five seconds", async (t) => {
  const key = await makeKey("ES256", "1");
  await Promise.all([() => {}, (response) => response.write('{"keys":')].map(async (answer) => {
    const { provider, send } = await setUp(t, [key]);
    provider.answer = answer;
    await assertProblem(send(key.sign()), 503, /no answer in 5000 ms/);
    assert.equal(provider.fetches, 1);
  }));
});

test("Jwks needs a URL, an issuer and an audience", async () => {
  await assertChecksOptions({ Jwks: (options) => new Jwks(options) });
  const good = { url: new URL("https://login.test/keys"), ...EXPECTED };
  for (const url of [undefined, "/keys", "file:///keys.json", "https://a:b@login.test/"]) {
    assert.throws(() => new Jwks({ ...good, url }), /"jwks_uri" as url/);
  }
  for (const name of ["issuer", "audience"]) {
    for (const value of [undefined, "", [], [1]]) {
      assert.throws(() => new Jwks({ ...good, [name]: value }), new RegExp(`pass the ${name}`));
    }
  }
  assert.throws(() => new Jwks({ ...good, leewayMs: -1 }), RangeError);
});

test("Jwks accepts every size of RS, PS and ES, each only as itself", async (t) => {
  const { privateKey, jwk } = await rsa;
  const secret = { ...await exportJWK(privateKey), alg: undefined };
  const curves = await Promise.all(["ES384", "ES512"].map((alg) => makeKey(alg, alg)));
  const pinned = { jwk: { ...jwk, kid: "pinned", alg: "RS256" } };
  const { status } = await setUp(t, [{ jwk: { ...jwk, alg: undefined } }, pinned, ...curves]);
  for (const key of curves) assert.equal(await status(key.sign()), 200, key.jwk.kid);
  for (const alg of ["RS384", "RS512", "PS384", "PS512"]) {
    const signed = async (kid) =>
      new SignJWT(CLAIMS).setProtectedHeader({ alg, kid }).sign(await importJWK(secret, alg));
    assert.deepEqual(
      [await status(signed("rsa")), await status(signed("pinned"))],
      [200, 401],
      alg,
    );
  }
});

test("Jwks takes lists of issuers and audiences, and another claim for the audience", async (t) => {
  const key = await rsa;
  const issuer = ["https://accounts.test", "accounts.test"];
  const { status } = await setUp(t, [key], {
    issuer,
    audience: ["a", "b"],
    audienceClaim: "client_id",
  });
  for (const iss of issuer) {
    assert.equal(await status(key.sign({ iss, aud: undefined, client_id: "b" })), 200);
    assert.equal(await status(key.sign({ iss, aud: "a", client_id: "c" })), 401);
    assert.equal(await status(key.sign({ iss, aud: "a" })), 401);
  }
  assert.equal(await status(key.sign({ client_id: "a" })), 401);
  for (const wrong of [{ issuer: [] }, { audience: ["a", undefined] }, { audienceClaim: "" }]) {
    assert.throws(() => new Jwks({ url: "https://login.test/", ...EXPECTED, ...wrong }), TypeError);
  }
});

test("a provider's other tokens sign nobody in", async (t) => {
  const key = await rsa;
  const { status } = await setUp(t, [key]);
  for (const typ of ["logout+jwt", "application/Logout+JWT", "secevent+jwt", "dpop+jwt"]) {
    assert.equal(await status(key.sign({}, { typ })), 401, typ);
  }
  const events = { "http://schemas.openid.net/event/backchannel-logout": {} };
  assert.equal(await status(key.sign({ events }, { typ: "JWT" })), 401);
  for (const typ of ["JWT", "at+jwt", "application/at+jwt"]) {
    assert.equal(await status(key.sign({}, { typ })), 200, typ);
    assert.equal(await status(key.sign({ exp: undefined }, { typ })), typ === "JWT" ? 200 : 401);
  }
});
