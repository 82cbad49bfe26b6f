import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { basicAuth, cors, Router } from "../../mod.ts";
import { assertChecksOptions } from "../support/mistakes.ts";
import { assertProblem, captureConsole, start } from "../support/mod.ts";

const basic = (text, encoding = "utf8") => ({
  headers: { authorization: `Basic ${Buffer.from(text, encoding).toString("base64")}` },
});
const guarded = (options) => new Router().use(basicAuth(options)).get("/", (ctx) => ctx.user);

test("basicAuth asks for a password on every path, and sets the user", async (t) => {
  const verify = (name, password) => name === "ada" && password === "pw";
  const server = await start(t, guarded({ verify, realm: 'The "lab" \\ files' }));
  for (const path of ["/", "/missing"]) {
    const response = await server.fetch(path);
    assert.equal(
      response.headers.get("www-authenticate"),
      'Basic realm="The \\"lab\\" \\\\ files", charset="UTF-8"',
    );
    await assertProblem(response, 401, /needs a name and a password/);
  }
  await assertProblem(server.fetch("/", basic("ada:no")), 401, /is wrong/);
  assert.deepEqual(await (await server.fetch("/", basic("ada:pw"))).json(), { name: "ada" });
});

test("basicAuth reads credentials as browsers and other programs send them", async (t) => {
  const server = await start(t, guarded({ verify: (name, password) => ({ name, password }) }));
  for (
    const [init, name, password] of [
      [basic("Jörg:pä:ss €🔑"), "Jörg", "pä:ss €🔑"],
      [basic("Jörg:päss", "latin1"), "Jörg", "päss"],
      [basic(":only"), "", "only"],
      [basic("only:"), "only", ""],
      [{ headers: { authorization: "bASIC   YTpiYw" } }, "a", "bc"],
    ]
  ) assert.deepEqual(await (await server.fetch("/", init)).json(), { name, password });

  const malformed = ["Basic", "Basic !", "Basic Y", "Basic YTpi YTpi", "Bearer YTpi", "YTpi"]
    .map((authorization) => ({ headers: { authorization } }));
  for (const init of [...malformed, basic("no colon"), basic("a\nb:c"), basic("a:b\0")]) {
    await assertProblem(server.fetch("/", init), 401, /needs a name and a password/);
  }
});

test("only true or an object from verify lets a request in", async (t) => {
  const logged = captureConsole(t);
  let result;
  const server = await start(t, guarded({ verify: () => Promise.resolve(result) }));
  for (result of [false, null, undefined, 0, ""]) {
    await assertProblem(server.fetch("/", basic("a:b")), 401);
  }
  for (result of ["false", 1]) await assertProblem(server.fetch("/", basic("a:b")), 500);
  assert.match(String(logged), /verify\(\) gives an object, true or false/);
});

test("a cors that comes after basicAuth still answers preflights", async (t) => {
  const app = new Router()
    .use(basicAuth({ verify: () => false }), cors({ origins: ["https://a.test"] }))
    .all("/", () => "secret");
  const server = await start(t, app);
  const preflight = (origin) =>
    server.fetch("/", {
      method: "OPTIONS",
      headers: { origin, "access-control-request-method": "PUT" },
    });
  assert.equal((await preflight("https://a.test")).status, 204);
  assert.doesNotMatch(await (await preflight("https://b.test")).text(), /secret/);
});

test("basicAuth checks its options", async () => {
  await assertChecksOptions({ basicAuth: (options) => basicAuth(options) });
  assert.throws(() => basicAuth({}), /pass a function verify/);
  for (const realm of ["", "a\r\nb", "Büro", 7]) {
    assert.throws(() => basicAuth({ verify: () => true, realm }), /as realm/);
  }
});
