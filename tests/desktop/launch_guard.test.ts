import assert from "node:assert/strict";
import { test } from "node:test";
import { openPage } from "../support/browser.ts";
import { assertProblem, rawRequest } from "../support/mod.ts";
import { guarded } from "./guarded.ts";

test("a launch key works once, and only the shell is served without its cookie", async (t) => {
  const server = await guarded(t);
  assert.equal((await server.fetch("/")).status, 200);
  await assertProblem(server.fetch("/api/secret"), 403, /not from the app's own window/);
  await assertProblem(server.fetch("/?porch_launch=guess"), 403, /works once/);

  const url = server.guard.launchUrl(`${server.url}/?note=a%20b`);
  const tries = await Promise.all([1, 2, 3].map(() => fetch(url, { redirect: "manual" })));
  assert.deepEqual(tries.map(({ status }) => status).sort(), [303, 403, 403]);
  const { headers } = tries.find(({ status }) => status === 303);
  assert.equal(headers.get("location"), "/?note=a%20b");
  assert.match(headers.get("set-cookie"), /; HttpOnly; SameSite=Strict$/);

  const [cookie] = headers.get("set-cookie").split(";");
  assert.equal(await (await server.fetch("/api/secret", { headers: { cookie } })).text(), "42");
  assert.equal((await fetch(url, { redirect: "manual", headers: { cookie } })).status, 303);
  const keyAsCookie = cookie.replace(/=.*/, `=${new URL(url).searchParams.get("porch_launch")}`);
  await assertProblem(server.fetch("/api/secret", { headers: { cookie: keyAsCookie } }), 403);
});

test("no form of a path passes the launch guard, or redirects off the host", async (t) => {
  const server = await guarded(t, { public: ["/assets/*"] });
  for (const path of ["/", "/assets/../api/secret", "/assets/..%2fapi/secret", "//api/secret"]) {
    assert.equal((await rawRequest(server, `GET ${path}`)).status, 403, path);
  }
  assert.equal((await rawRequest(server, "GET /assets/a.css")).status, 404);
  const { search } = new URL(server.guard.launchUrl(server.url));
  const response = await rawRequest(server, `GET //other.test/${search}`);
  assert.equal(response.headers.get("location"), "/other.test/");
});

test("two guarded apps share a browser, and a script sees neither key nor cookie", async (t) => {
  const servers = [await guarded(t), await guarded(t)];
  const page = await openPage(t);
  for (const server of servers) await page.goto(server.guard.launchUrl(server.url));
  assert.deepEqual(await page.evaluate("[location.search, document.cookie]"), ["", ""]);
  for (const server of servers) {
    assert.equal(await (await page.goto(`${server.url}/api/secret`)).text(), "42");
  }
});
