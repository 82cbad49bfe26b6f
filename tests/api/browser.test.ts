import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { Router, secureHeaders, serveDir } from "../../mod.ts";
import { launchBrowser } from "../support/browser.ts";
import { start } from "../support/mod.ts";
import { MARKUP, shop } from "./shop.ts";

/** Serves an app under /shop of a proxy that takes that prefix off, and gives its URL there. */
async function behindProxy(t, app) {
  const { url } = await start(t, app, { trustProxy: true });
  const front = new Router().all("/shop/*", async (ctx) => {
    const headers = new Headers(ctx.request.headers);
    headers.set("x-forwarded-prefix", "/shop");
    headers.set("x-forwarded-host", ctx.url.host);
    const body = ctx.method === "GET" ? undefined : await ctx.readBytes();
    const target = url + ctx.url.pathname.slice("/shop".length) + ctx.url.search;
    return fetch(target, { method: ctx.method, headers, body });
  });
  return `${(await start(t, front)).url}/shop`;
}

async function checkOurPage(t, browser) {
  const app = shop().use(secureHeaders({ contentSecurityPolicy: "default-src 'self'" }));
  const url = await behindProxy(t, app);
  const page = await browser.newPage({
    viewport: { width: 375, height: 667 },
    colorScheme: "dark",
  });
  const faults = [];
  page.on("pageerror", (error) => faults.push(error));
  page.on("console", (line) => /Security Policy/.test(line.text()) && faults.push(line.text()));
  page.on("request", (request) => request.url().startsWith(url) || faults.push(request.url()));
  await page.goto(`${url}/docs`);
  await page.evaluate(() => document.querySelectorAll("details").forEach((one) => one.open = true));
  const send = async (method, path, fields = {}) => {
    const form = page.locator(`form[data-method=${method}][data-path="${path}"]`);
    for (const [name, value] of Object.entries(fields)) {
      const input = form.locator(`[data-name="${name}"]`);
      await (typeof value === "string" ? input.fill(value) : input.setInputFiles(value));
    }
    await form.evaluate((form) => form.requestSubmit());
    await form.locator("button:enabled", { hasText: "Send" }).waitFor();
    const texts = await form.locator("output b, output pre").allTextContents();
    return [parseInt(texts[0]), texts[1]];
  };

  assert.equal((await send("POST", "/api/users"))[0], 401);
  await page.getByLabel("Bearer token").fill("admin");
  // The examples that the page fills in fit their schemas.
  assert.equal((await send("POST", "/api/users"))[0], 201);
  assert.equal((await send("PUT", "/api/categories"))[0], 200);
  const [, list] = await send("GET", "/api/users", { "ids": "1\n2", "x-trace": "a" });
  assert.deepEqual(JSON.parse(list).asked, {
    query: { page: 1, ids: [1, 2] },
    headers: { "x-trace": "a" },
  });
  const photo = { name: "é.png", mimeType: "image/png", buffer: Buffer.from("bytes") };
  const [, saved] = await send("POST", "/api/photos", { photo, width: "3" });
  assert.deepEqual(JSON.parse(saved), { name: "é.png", text: "bytes", width: 3 });
  assert.deepEqual(await send("GET", "/api/files/{path}", { path: "a/$& #?" }), [200, "a/$& #?"]);
  await page.getByLabel("User name").fill("ada");
  await page.getByLabel("Password").fill("pässword");
  assert.equal((await send("GET", "/status"))[0], 200);

  assert.deepEqual(await send("POST", "/markup"), [200, MARKUP]);
  assert.equal(await page.getByRole("heading", { name: MARKUP }).count(), 1);
  assert.equal(await page.locator("img").count(), 0);
  const [width, background] = await page.evaluate(() => [
    document.documentElement.scrollWidth,
    getComputedStyle(document.body).backgroundColor,
  ]);
  assert.deepEqual([width, background], [375, "rgb(16, 20, 24)"]);
  assert.deepEqual(faults, []);
}

async function checkSwaggerUi(t, browser) {
  const files = serveDir(new URL("../../node_modules/swagger-ui-dist", import.meta.url));
  const app = new Router().get("/swagger/*", files).mount("/", shop()).get(
    "/",
    (ctx) =>
      ctx.html(`<meta charset="utf-8"><div id="ui"></div>
      <script src="swagger/swagger-ui-bundle.js"></script>
      <script>
        const ui = SwaggerUIBundle({
          url: "docs/openapi.json", dom_id: "#ui", tryItOutEnabled: true, validatorUrl: null,
          onComplete: () => ui.preauthorizeApiKey("bearer", "admin"),
        });
      </script>`),
  );
  const url = await behindProxy(t, app);
  const page = await browser.newPage();
  await page.goto(`${url}/`);
  const add = page.locator(".opblock", { hasText: "Add a user" });
  await add.getByText("Add a user").click();
  await add.locator("textarea").fill('{ "name": "Bo" }');
  const [response] = await Promise.all([
    page.waitForResponse(`${url}/api/users`),
    add.getByRole("button", { name: "Execute" }).click(),
  ]);
  assert.deepEqual([response.status(), (await response.json()).name], [201, "Bo"]);
  assert.equal(await page.locator(".errors-wrapper").count(), 0);
}

test("behind a proxy that strips a prefix, our page and Swagger UI send requests", async (t) => {
  const browser = await launchBrowser(t);
  await checkOurPage(t, browser);
  await checkSwaggerUi(t, browser);
});
