// suite: deno bun node
import assert from "node:assert/strict";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Pairing, Router } from "../../../mod.ts";
import { assertProblem, captureConsole, tempDir } from "../../support/mod.ts";

const HOST = "http://host.test:8080";

function setUp(options) {
  const pairing = new Pairing(options);
  const app = new Router().use(pairing.middleware).all("/*", (ctx) => ctx.user);
  const post = (url, fields, headers) =>
    app.fetch(url, { method: "POST", body: new URLSearchParams(fields), headers });
  const type = (code, fields, headers) =>
    post(`${HOST}/?porch_pair=`, { code, ...fields }, headers);
  const userOf = async (paired) => {
    const cookie = paired.headers.get("set-cookie").split(";")[0];
    const response = await app.fetch(HOST, { headers: { cookie } });
    return response.ok ? await response.json() : response.status;
  };
  return { pairing, app, post, type, userOf };
}

test("an invitation pairs one device, and looking at its link does not use it up", async () => {
  const { pairing, app, post, type, userOf } = setUp();
  const { url, code, expiresAt } = pairing.invite(`${HOST}//remote?tab=2`);
  assert.ok(expiresAt > Date.now());
  for (const method of ["HEAD", "GET", "GET"]) {
    const preview = await app.fetch(url, { method });
    assert.deepEqual([preview.status, preview.headers.get("set-cookie")], [200, null]);
  }
  const form = { name: " Ada's\nphone ", form: "one form" };
  const [first, doubleTap] = await Promise.all([post(url, form), post(url, form)]);
  assert.deepEqual([first.status, first.headers.get("location")], [303, "/remote?tab=2"]);
  assert.deepEqual([await userOf(first)], pairing.devices());
  assert.deepEqual(await userOf(doubleTap), await userOf(first));
  assert.equal(pairing.devices()[0].name, "Ada's phone");

  assert.match(await (await post(url, { form: "another" })).text(), /has been used/);
  assert.match(await (await app.fetch(url)).text(), /has been used/);
  assert.equal((await type(code)).status, 401);
  assert.equal(pairing.devices().length, 1);
});

test("a code is read as people type it, and five wrong ones or ten minutes void it", async (t) => {
  const { pairing, post, type } = setUp();
  const wide = (code) => code.replace(/\d/g, (digit) => String.fromCharCode(0xff10 + +digit));
  for (const write of [(code) => ` ${code.slice(0, 4)} - ${code.slice(4)}`, wide]) {
    const { code } = pairing.invite(HOST);
    for (let i = 0; i < 4; i++) assert.match(await (await type("1")).text(), /code is wrong/);
    assert.equal((await type(write(code))).status, 303);
  }
  const guessed = pairing.invite(HOST);
  for (let i = 0; i < 5; i++) await type("1");
  assert.deepEqual([(await type(guessed.code)).status, (await post(guessed.url)).status], [
    401,
    401,
  ]);

  const late = pairing.invite(HOST);
  const { now } = Date;
  Date.now = () => late.expiresAt;
  t.after(() => void (Date.now = now));
  assert.equal((await type(late.code)).status, 401);
});

test("an unpaired client is told what to do, and another site can use nothing up", async () => {
  const { pairing, app, type } = setUp();
  await assertProblem(app.fetch(`${HOST}/api`), 401, /not paired/);
  await assertProblem(app.fetch(`${HOST}/api?porch_pair=`, { method: "PUT" }), 401);
  const page = await app.fetch(HOST, { headers: { accept: "text/html" } });
  assert.match(`${page.status} ${await page.text()}`, /^401 [^]*ask for a pairing code/);
  assert.doesNotMatch(await (await type("1", { name: '"><script>' })).text(), /<script>/);

  const { code } = pairing.invite(HOST);
  for (let i = 0; i < 6; i++) await assertProblem(type(code, {}, { origin: "http://a.test" }), 403);
  await assertProblem(type(code, { name: "a".repeat(5000) }), 413);
  assert.equal((await type(code)).status, 303);
});

test("the file keeps devices and revocations over a restart, and holds no token", async (t) => {
  const file = join(tempDir(t), "new", "devices.json");
  const before = setUp({ file });
  const [kept, revoked] = await Promise.all(
    ["kept", "revoked"].map((name) => before.type(before.pairing.invite(HOST).code, { name })),
  );
  const { id } = await before.userOf(revoked);
  assert.deepEqual([await before.pairing.revoke(id), await before.pairing.revoke(id)], [
    true,
    false,
  ]);

  const after = setUp({ file });
  assert.deepEqual([await after.userOf(kept)], after.pairing.devices());
  assert.equal(await after.userOf(revoked), 401);
  const text = readFileSync(file, "utf8");
  assert.equal(JSON.parse(text).v, 1);
  assert.ok(!text.includes(/=ps1_([\w-]+)/.exec(kept.headers.get("set-cookie"))[1]));
  assert.deepEqual(readdirSync(join(file, "..")), ["devices.json"]);
});

test("a file that cannot be read is left alone, and one that cannot be written pairs nobody", async (t) => {
  const file = join(tempDir(t), "devices.json");
  for (
    const [text, why] of [["", /damaged/], ['{"v":1}', /damaged/], ['{"v":2}', /later version/]]
  ) {
    writeFileSync(file, text);
    assert.throws(() => new Pairing({ file }), why);
  }
  for (const wrong of ["", true]) assert.throws(() => new Pairing({ file: wrong }), TypeError);
  rmSync(file);

  captureConsole(t);
  const { pairing, type } = setUp({ file });
  const { code } = pairing.invite(HOST);
  mkdirSync(file);
  await assertProblem(type(code), 500);
  assert.deepEqual([pairing.devices(), readdirSync(join(file, ".."))], [[], ["devices.json"]]);
  rmSync(file, { recursive: true });
  assert.equal((await type(code)).status, 303);
});
