import assert from "node:assert/strict";
import { test } from "node:test";
import { hashPassword, Sessions, verifyPassword } from "../../mod.ts";

const TOKEN = "ps1_AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8";
const KEY = "3b1ede4f2da867b1ddc67f8c32ff501cc096a7778db11c5b48d2aefef9df1462";
const CHEAP_HASH =
  "$scrypt$v=1$ln=4,r=8,p=1$MDEyMzQ1Njc4OWFiY2RlZg$ml4pjnRHmeFLZKLBZK7VQQ0aztW4kPE6Q81qitKv2VY";

function stopClock(t) {
  const real = Date.now;
  const clock = { now: 1_800_000_000_000 };
  Date.now = () => clock.now;
  t.after(() => void (Date.now = real));
  return clock;
}

test("a version 1 token finds its version 1 record, and a later version is no session", async () => {
  const store = new Map([[KEY, '{"v":1,"expiresAt":4102444800000,"user":{"name":"ada"}}']]);
  const sessions = new Sessions({ store });
  assert.deepEqual(await sessions.verify(TOKEN), { name: "ada" });
  store.set(KEY, '{"v":2,"expiresAt":4102444800000,"user":{"name":"ada"}}');
  assert.equal(await sessions.verify(TOKEN), null);
  for (const broken of ["{", "{}", "null", { v: 1 }, '{"v":1,"user":{}}']) {
    store.set(KEY, broken);
    await assert.rejects(sessions.verify(TOKEN), /must give back the text/);
  }
});

test("the store gets a hash, a record and a lifetime, and never the token", async (t) => {
  stopClock(t);
  const calls = [];
  const note = (...args) => Promise.resolve(void calls.push(args));
  const sessions = new Sessions({ ttlMs: 5000, store: { get: note, set: note, delete: note } });
  const token = await sessions.create({ name: "ada" });
  assert.match(token, /^ps1_[\w-]{43}$/);
  await sessions.verify(token);
  await sessions.revoke(token);
  for (const bad of ["junk", `${token}a`, undefined]) {
    await sessions.verify(bad);
    await sessions.revoke(bad);
  }
  const key = calls[0][0];
  assert.match(key, /^[\da-f]{64}$/);
  assert.deepEqual(calls, [
    [key, '{"v":1,"expiresAt":1800000005000,"user":{"name":"ada"}}', 5000],
    [key],
    [key],
  ]);
});

test("a session expires on time, even in a store that keeps everything", async (t) => {
  const clock = stopClock(t);
  const store = new Map();
  for (const sessions of [new Sessions({ ttlMs: 1000 }), new Sessions({ ttlMs: 1000, store })]) {
    const token = await sessions.create({});
    clock.now += 999;
    assert.deepEqual(await sessions.verify(token), {});
    clock.now += 1;
    assert.equal(await sessions.verify(token), null);
  }
  assert.equal(store.size, 0);
});

test("revoking ends one session, and one past maxSessions ends the oldest", async () => {
  const sessions = new Sessions({ maxSessions: 3 });
  const tokens = [];
  for (let n = 0; n < 4; n++) tokens.push(await sessions.create({ n }));
  await sessions.revoke(tokens[2]);
  const users = await Promise.all(tokens.map((token) => sessions.verify(token)));
  assert.deepEqual(users, [null, { n: 1 }, null, { n: 3 }]);
});

test("bad session options throw, and so does a user that is no object", async () => {
  for (const ttlMs of [0, NaN, Infinity, "1h"]) {
    assert.throws(() => new Sessions({ ttlMs }), /ttlMs/);
  }
  assert.throws(() => new Sessions({ maxSessions: 0 }), /maxSessions/);
  assert.throws(() => new Sessions({ maxSessions: 5, store: new Map() }), /default store only/);
  assert.throws(() => new Sessions({ store: { get() {} } }), /get, set and delete/);
  await assert.rejects(new Sessions().create("ada"), /user object/);
});

test("a version 1 password hash verifies, however its accents were typed", async () => {
  const hash =
    "$scrypt$v=1$ln=15,r=8,p=3$MDEyMzQ1Njc4OWFiY2RlZg$l26QHGydWd57q3r/0gSbaIfTjDQXG8axqFvwo/srKTc";
  assert.equal(await verifyPassword("caf\u00e9 horse", hash), true);
  assert.equal(await verifyPassword("cafe\u0301 horse", hash), true);
  assert.equal(await verifyPassword("cafe horse", hash), false);
});

test("each hash has its own salt, and an unknown user matches nothing", async () => {
  const password = "p".repeat(1024);
  const [one, two] = await Promise.all([hashPassword(password), hashPassword(password)]);
  assert.match(one, /^\$scrypt\$v=1\$ln=15,r=8,p=3\$/);
  assert.notEqual(one, two);
  assert.equal(await verifyPassword(password, one), true);
  assert.equal(await verifyPassword(`${password.slice(1)}q`, one), false);
  assert.equal(await verifyPassword(password, undefined), false);
});

test("what cannot be a password is a 422 to hash and false to verify", async () => {
  for (const password of ["", "p".repeat(1025), undefined, 7, ["cheap"]]) {
    await assert.rejects(hashPassword(password), { status: 422, message: /1 to 1024 characters/ });
    assert.equal(await verifyPassword(password, CHEAP_HASH), false);
  }
});

test("a hash that is damaged, or would take gigabytes, is an error and not a mismatch", async () => {
  for (
    const hash of [
      "cheap",
      CHEAP_HASH.slice(0, -1),
      CHEAP_HASH.replace("v=1", "v=2"),
      CHEAP_HASH.replace("ln=4", "ln=25"),
      CHEAP_HASH.replace("p=1", "p=99"),
    ]
  ) await assert.rejects(verifyPassword("cheap", hash), /TypeError.*did not make it/);
});

test("past 2 password checks running and 100 waiting, the next is a 503", async () => {
  const results = await Promise.allSettled(
    Array.from({ length: 105 }, () => verifyPassword("cheap", CHEAP_HASH)),
  );
  assert.deepEqual(results.map(({ value, reason }) => value ?? reason.status), [
    ...Array(102).fill(true),
    ...Array(3).fill(503),
  ]);
  assert.equal(await verifyPassword("cheap", CHEAP_HASH), true);
});
