import assert from "node:assert/strict";
import { test } from "node:test";
import { compress, HttpError, Router } from "../../mod.ts";
import { openPage } from "../support/browser.ts";
import { assertProblem, captureConsole, rawRequest, start } from "../support/mod.ts";

const BROWSER = { accept: "text/html,application/xhtml+xml,*/*;q=0.8" };
const MARKUP = '<img src=x onerror="globalThis.ran = true"> & more';

const fails = (error) => () => Promise.reject(error);

test("a person who follows a dead link gets a page, and the page's fetch gets JSON", async (t) => {
  const app = new Router().use(compress()).get("/odd", fails(new HttpError(409, MARKUP)));
  const server = await start(t, app);
  const page = await openPage(t);
  assert.equal((await page.goto(`${server.url}/gone`)).status(), 404);
  assert.equal(await page.title(), "404 Not Found");
  assert.equal(await page.textContent("p"), 'Cannot find "/gone"');
  await page.goto(`${server.url}/odd`);
  assert.equal(await page.textContent("p"), MARKUP);
  assert.equal(await page.locator("img").count(), 0);
  const fetched = (headers) => fetch("/gone", { headers }).then((reply) => reply.json());
  assert.equal((await page.evaluate(fetched, BROWSER)).status, 404);
});

test("programs get JSON, those that ask for HTML by habit too", async (t) => {
  const server = await start(t, new Router());
  for (const accept of ["*/*", "application/json", "text/html, image/gif, image/jpeg, */*; q=.2"]) {
    await assertProblem(rawRequest(server, "GET /gone", { accept }), 404);
  }
});

test("the page keeps the error's headers, hides a bug, and has no body for HEAD", async (t) => {
  captureConsole(t);
  const app = new Router()
    .get("/wait", fails(new HttpError(429, "Wait", { headers: { "retry-after": "7" } })))
    .get("/bug", fails(new Error("secret")));
  const server = await start(t, app);
  const wait = await rawRequest(server, "GET /wait", BROWSER);
  assert.deepEqual([wait.status, wait.headers.get("retry-after")], [429, "7"]);
  const bug = await rawRequest(server, "GET /bug", BROWSER);
  assert.match(bug.text(), /<h1>500 Internal Server Error</);
  assert.doesNotMatch(bug.text(), /secret/);
  const head = await rawRequest(server, "HEAD /bug", BROWSER);
  assert.deepEqual([head.body.length, head.headers.get("content-length")], [
    0,
    `${bug.body.length}`,
  ]);
  const refused = await rawRequest(server, "GET /", { ...BROWSER, host: "evil.example" });
  assert.match(refused.text(), /<h1>403 Forbidden<[^]*allowedHosts/);
});

test("onError wins, and middleware still sees the problem document", async (t) => {
  const app = new Router()
    .use("/wrapped", async (_ctx, next) => ({ error: (await (await next()).json()).detail }))
    .mount("/own", new Router().onError((error) => `Ours: ${error.status}`));
  const server = await start(t, app);
  assert.equal((await rawRequest(server, "GET /own/a", BROWSER)).text(), "Ours: 404");
  const wrapped = await rawRequest(server, "GET /wrapped", BROWSER);
  assert.deepEqual(JSON.parse(wrapped.text()), { error: 'Cannot find "/wrapped"' });
});

test("a problem that compress() has packed still becomes a page", async (t) => {
  const detail = "A long reason. ".repeat(200);
  for (const [options, path] of [[{}, "/long"], [{ minBytes: 0 }, "/gone"]]) {
    const app = new Router().use(compress(options)).get("/long", fails(new HttpError(409, detail)));
    const server = await start(t, app);
    for (const coding of ["br", "gzip"]) {
      const asks = { "accept-encoding": coding };
      const page = await rawRequest(server, `GET ${path}`, { ...BROWSER, ...asks });
      assert.equal(page.headers.get("content-type"), "text/html;charset=utf-8");
      assert.equal(page.headers.get("content-encoding"), null);
      assert.ok(page.text().includes(path === "/long" ? detail : "<h1>404 Not Found</h1>"));
      const problem = await rawRequest(server, `GET ${path}`, asks);
      assert.equal(problem.headers.get("content-encoding"), coding);
    }
  }
});
