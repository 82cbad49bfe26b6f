import assert from "node:assert/strict";
import { test } from "node:test";
import { LaunchGuard, Router } from "../../mod.ts";
import { openPage } from "../support/browser.ts";
import { assertProblem, rawRequest, start } from "../support/mod.ts";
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
  assert.match(headers.get("set-cookie"), /; HttpOnly; SameSite=Lax$/);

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

test("the window comes back from another site's sign-in page, and gets its manifest", async (t) => {
  const server = await guarded(t);
  server.app.get("/manifest.json", () => ({ name: "Notes", start_url: "/" }));
  server.app.get("/app", (ctx) => ctx.html('<link rel="manifest" href="/manifest.json">'));
  const link = `<a href="${server.url}/api/secret">Continue</a>`;
  const provider = await start(t, new Router().get("/", (ctx) => ctx.html(link)));
  const page = await openPage(t, server.guard.launchUrl(`${server.url}/app`));
  const session = await page.context().newCDPSession(page);
  assert.match((await session.send("Page.getAppManifest")).data, /Notes/);

  await page.goto(`http://localhost:${provider.port}`);
  await page.click("a");
  await page.waitForURL("**/api/secret");
  assert.equal(await page.textContent("body"), "42");
});

test("only a web app manifest passes as one, and only while public is not given", async (t) => {
  const headers = { "sec-fetch-dest": "manifest" };
  const [usual, closed] = [await guarded(t), await guarded(t, { public: [] })];
  for (const { app } of [usual, closed]) {
    app.get("/manifest.json", () => ({ passengers: ["Ann"] }));
    app.get("/site.webmanifest", () => ({ display: "standalone" }));
  }
  assert.equal((await usual.fetch("/site.webmanifest")).status, 200);
  for (const path of ["/manifest.json", "/app.webmanifest", "/api/secret"]) {
    await assertProblem(usual.fetch(path, { headers }), 403);
  }
  await assertProblem(closed.fetch("/site.webmanifest", { headers }), 403, /List the manifest/);
});

test("a guard with the same secret admits the window of the one before it", async () => {
  const secret = crypto.randomUUID();
  const [first, second, other] = [{ secret }, { secret }, {}].map((options) =>
    new LaunchGuard(options)
  );
  const ask = (guard, url, headers) =>
    new Router().use(guard.middleware).get("/a", () => "in").fetch(new Request(url, { headers }));
  const url = "http://localhost:1/a";
  const [cookie] = (await ask(first, first.launchUrl(url))).headers.get("set-cookie").split(";");
  assert.equal((await ask(second, url, { cookie })).status, 200);
  assert.equal((await ask(other, url, { cookie })).status, 403);
  assert.throws(() => new LaunchGuard({ secret: "short" }), /pass a random text/);
});
