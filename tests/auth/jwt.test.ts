import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHmac } from "node:crypto";
import { test } from "node:test";
import { jwtVerify, SignJWT, UnsecuredJWT } from "jose";
import { auth, decodeJwt, Jwt, Router } from "../../mod.ts";
import { assertProblem, ROUNDS, seeded, start } from "../support/mod.ts";

const secret = "0123456789abcdef0123456789abcdef";
const key = new TextEncoder().encode(secret);
const jwt = new Jwt({ secret });
const now = () => Math.floor(Date.now() / 1000);

/** A token with a good signature over any header and payload. Text and bytes go in as they are. */
function handMade(payload, header = { alg: "HS256" }) {
  const signed = [header, payload].map((part) =>
    Buffer.from(part.constructor === Object ? JSON.stringify(part) : part).toString("base64url")
  ).join(".");
  return `${signed}.${createHmac("sha256", secret).update(signed).digest("base64url")}`;
}

test("a token of the first format is written and read byte for byte", async () => {
  const token = "eyJhbGciOiJIUzI1NiIsInR5cCI6IkpXVCJ9." +
    "eyJzdWIiOiJhZGEiLCJyb2xlIjoiYWRtaW4iLCJpYXQiOjE3MDAwMDAwMDAsImV4cCI6NDEwMjQ0NDgwMH0." +
    "K6uaExkzH8iZVpWIMiY2VQbWvmMnhYpdC_-mXIyHpGU";
  const claims = { sub: "ada", role: "admin", iat: 1700000000, exp: 4102444800 };
  assert.deepEqual(await jwt.verify(token), claims);
  assert.equal(await jwt.sign(claims), token);
});

test("jose reads our tokens and we read jose's, for any claims", async () => {
  const names = { issuer: "shop", audience: "api" };
  const ours = new Jwt({ secret: key, ...names });
  const random = seeded(7519);
  const letters = ["a", "é", "表", "🙂", '"', "\\", "\0", "\ud800", "?", ">", "~"];
  for (let i = 0; i < 50 * ROUNDS; i++) {
    const sub = Array.from({ length: random.int(20) }, () => random.pick(letters)).join("");
    const claims = { sub, role: ["a", "b"], more: { n: random.next() } };
    const { payload } = await jwtVerify(await ours.sign(claims, { ttlMs: 600_000 }), key, names);
    const stamped = {
      ...claims,
      iss: "shop",
      aud: "api",
      iat: payload.iat,
      exp: payload.iat + 600,
    };
    assert.deepEqual(payload, stamped);
    const theirs = await new SignJWT(stamped).setProtectedHeader({ alg: "HS256" }).sign(key);
    assert.deepEqual(await ours.verify(theirs), stamped);
    assert.deepEqual(decodeJwt(theirs), stamped);
  }
});

test("a token whose nbf is 3 s ahead passes with 10 s of leeway, and not with none", async (t) => {
  const moment = 1_800_000_000_000;
  const realNow = Date.now;
  Date.now = () => moment;
  t.after(() => void (Date.now = realNow));
  const app = new Router()
    .get("/lenient", auth(new Jwt({ secret, leewayMs: 10_000 })), () => "in")
    .get("/strict", auth(jwt), () => "in");
  const server = await start(t, app);
  for (
    const [claims, lenient, strict] of [
      [{ nbf: now() + 3 }, 200, 401],
      [{ nbf: now() + 11 }, 401, 401],
      [{ nbf: now() }, 200, 200],
      [{ exp: now() + 0.5 }, 200, 200],
      [{ exp: now() }, 200, 401],
      [{ exp: now() - 10 }, 401, 401],
      [{ exp: 0 }, 401, 401],
    ]
  ) {
    const headers = { authorization: `Bearer ${await jwt.sign(claims)}` };
    for (const [path, status] of [["/lenient", lenient], ["/strict", strict]]) {
      const response = await server.fetch(path, { headers });
      if (status === 401) await assertProblem(response, 401, /expired/);
      else assert.equal(await response.text(), "in");
    }
  }
});

test("a token lasts an hour unless ttlMs or its own exp says otherwise", async () => {
  const life = async (claims, options) => {
    const { exp, iat } = decodeJwt(await jwt.sign(claims, options));
    return exp && exp - iat;
  };
  assert.equal(await life({}), 3600);
  assert.equal(await life({}, { ttlMs: 1500 }), 2);
  assert.equal(await life({ iat: 5, exp: 12 }), 7);
  assert.equal(await life({ exp: 12 }, { ttlMs: 60_000 }), 60);
  assert.equal(await life({ exp: 12 }, { ttlMs: Infinity }), undefined);
});

test("issuer and audience are demanded when they are configured", async () => {
  const strict = new Jwt({ secret, issuer: "shop", audience: "api" });
  assert.ok(await strict.verify(handMade({ iss: "shop", aud: ["web", "api"] })));
  for (
    const claims of [
      { iss: "shop" },
      { aud: "api" },
      { iss: "Shop", aud: "api" },
      { iss: "shop", aud: "my-api" },
      { iss: "shop", aud: [["api"]] },
    ]
  ) {
    assert.equal(await strict.verify(handMade(claims)), null);
    assert.deepEqual(await jwt.verify(handMade(claims)), claims);
  }
});

test("another algorithm, key or encoding is refused, as is a well-signed malformed token", async () => {
  const good = handMade({ sub: "ada" });
  assert.ok(await jwt.verify(good));
  // The last letter has two spare bits, so the next one encodes the same bytes.
  const reencoded = good.slice(0, -1) + String.fromCharCode(good.charCodeAt(good.length - 1) + 1);
  for (
    const token of [
      new UnsecuredJWT({}).encode(),
      await new SignJWT({}).setProtectedHeader({ alg: "HS512" }).sign(key),
      await new Jwt({ secret: secret.toUpperCase() }).sign({}),
      ...["none", "hs256", "RS256", ["HS256"], undefined].map((alg) => handMade({}, { alg })),
      handMade({}, { alg: "HS256", crit: ["b64"], b64: false }),
      ...["[]", "null", '"a"', "{", '{"exp":1e999}'].map((payload) => handMade(payload)),
      handMade(Buffer.from('{"a":"\xff"}', "latin1")),
      ...[{ exp: "9999999999" }, { exp: null }, { nbf: "0" }, { iat: {} }].map((c) => handMade(c)),
      ...[reencoded, `${good}=`, `${good}.`, ` ${good}`, `${good}\n`, "", "..", undefined, 7, [
        good,
      ]],
    ]
  ) assert.equal(await jwt.verify(token), null, String(token));
});

test("no edit of a token is accepted, and none makes verify or decodeJwt throw", async () => {
  const random = seeded(7515);
  const token = await jwt.sign({ sub: "ada", role: "viewer" }, { ttlMs: Infinity });
  for (let i = 0; i < 2000 * ROUNDS; i++) {
    const letters = [...token];
    for (let edits = 1 + random.int(3); edits > 0; edits--) {
      const added = random.pick(["", ".", String.fromCharCode(random.int(300))]);
      letters.splice(random.int(letters.length + 1), random.int(3), added);
    }
    const edited = letters.join("");
    assert.equal(await jwt.verify(edited) !== null, edited === token, edited);
    const claims = decodeJwt(edited);
    assert.ok(claims === null || claims.constructor === Object, edited);
  }
});

test("decodeJwt reads a token that it cannot verify, and gives null for other text", () => {
  assert.deepEqual(decodeJwt(new UnsecuredJWT({ exp: 1 }).encode()), { exp: 1 });
  for (const text of ["", "a.b.c", handMade("[]"), handMade({}, "7"), undefined]) {
    assert.equal(decodeJwt(text), null);
  }
});

test("a short secret is refused with the way to make one, as are other bad options", async () => {
  assert.throws(() => new Jwt({ secret: "a".repeat(31) }), /RangeError.*31 bytes.*openssl rand/);
  assert.throws(() => new Jwt({ secret: undefined }), /TypeError.*openssl rand/);
  assert.throws(() => new Jwt({ secret, leewayMs: -1 }), /leewayMs/);
  assert.throws(() => new Jwt({ secret, audience: ["a"] }), /audience/);
  await assert.rejects(jwt.sign("ada"), /pass an object/);
  await assert.rejects(jwt.sign({ exp: new Date() }), /"exp" in seconds/);
  await assert.rejects(jwt.sign({}, { ttlMs: "1h" }), /ttlMs/);
});
