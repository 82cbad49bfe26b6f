// suite: slow deno bun bun+node
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { request } from "node:https";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { Router } from "../../mod.ts";
import { launchBrowser } from "../support/browser.ts";
import {
  isNode,
  rawRequest,
  ROUNDS,
  seeded,
  start,
  startProgram,
  tempDir,
} from "../support/mod.ts";
import { hasProgram, startCaddy, startNginx } from "./proxies.ts";

const TUS_CLIENT = new URL("../../node_modules/tus-js-client/dist/tus.min.js", import.meta.url);
const TUS = { "tus-resumable": "1.0.0", "upload-length": "1" };
const FORGED = {
  "x-forwarded-for": "10.1.2.3",
  "x-forwarded-host": "other.test",
  "x-forwarded-proto": "https",
  "x-forwarded-prefix": "/forged",
};

async function startAdmin(t, trusted = "127.0.0.1") {
  const data = tempDir(t, {
    "help/guide/index.html": '<!DOCTYPE html><a href="next.txt">Next</a>',
    "help/guide/next.txt": "The next page",
  });
  const script = new URL("./admin_server.ts", import.meta.url);
  // Node cannot run the example's decorators.
  const options = isNode ? { runtime: "deno" } : {};
  const server = await startProgram(t, script, [data, trusted], options);
  const [, password] = /^admin: (\S+)$/m.exec(server.output);
  const body = JSON.stringify({ name: "admin", password });
  const signIn = (headers) =>
    rawRequest(server, "POST /api/login", { "content-type": "application/json", ...headers }, body);
  return Object.assign(server, { password, signIn });
}

/** Asks the proxy with no browser, so with any headers. Its certificate is the test's own. */
function ask({ port }, method, path, headers = {}) {
  return new Promise((resolve, reject) => {
    const options = { host: "127.0.0.1", port, method, path, agent: false };
    headers = { host: `example.test:${port}`, ...headers };
    request({ ...options, headers, rejectUnauthorized: false }, (response) => {
      let text = "";
      response.on("data", (part) => text += part).on("error", reject).on("end", () => {
        resolve({ status: response.statusCode, headers: response.headers, text });
      });
    }).on("error", reject).end();
  });
}

for (const [name, startProxy] of Object.entries({ nginx: startNginx, caddy: startCaddy })) {
  test(`the admin example works in Chromium behind ${name}, with TLS and a stripped prefix`, async (t) => {
    if (!hasProgram(t, name)) return;
    const server = await startAdmin(t);
    const { origin } = await startProxy(t, server);
    const browser = await launchBrowser(t, [
      "--host-resolver-rules=MAP example.test 127.0.0.1",
      "--no-proxy-server",
      "--ignore-certificate-errors",
    ]);
    const context = await browser.newContext({ ignoreHTTPSErrors: true });
    await context.addInitScript({ path: fileURLToPath(TUS_CLIENT) });
    const page = await context.newPage();
    const [errors, urls] = [[], []];
    page.on("pageerror", (error) => errors.push(error)).on(
      "request",
      (sent) => urls.push(sent.url()),
    );

    const first = await page.goto(`${origin}/app/`);
    assert.match(first.headers()["strict-transport-security"], /^max-age=/);
    await page.fill("#login [name=name]", "admin");
    await page.fill("#login [name=password]", server.password);
    await page.getByRole("button", { name: "Sign in" }).click();
    await page.getByText("Live", { exact: true }).waitFor();
    const cookies = await context.cookies();
    assert.deepEqual(cookies.map(({ name, secure }) => [name, secure]), [["admin_session", true]]);

    // The alarm comes over the bridge, and as a server-sent event, which the proxy must not hold back.
    await page.evaluate(() =>
      new Promise((onopen) => {
        const onmessage = ({ data }) => globalThis.alarm = JSON.parse(data).message;
        Object.assign(new EventSource("api/devices/alarms"), { onopen, onmessage });
      }).then(() => {})
    );
    await page.locator("#devices li").nth(2).getByRole("button", { name: "Start", exact: true })
      .click();
    await page.locator("#alarms").getByText("Started by admin").waitFor();
    await page.waitForFunction(() => globalThis.alarm === "Started by admin");

    const echo = await page.evaluate(() =>
      new Promise((resolve) => {
        const socket = new WebSocket(new URL("socket", location.href.replace("https", "wss")));
        socket.onopen = () => socket.send("hello");
        socket.onmessage = socket.onclose = (event) =>
          resolve(event.data ?? `closed ${event.code}`);
      })
    );
    assert.equal(echo, "admin: hello");

    // Each of the two requests is over nginx's default limit of 1 MiB.
    const size = 2_500_000;
    const upload = await page.evaluate((size) =>
      new Promise((resolve, reject) => {
        const bytes = new Uint8Array(size).map((_, index) => index % 251);
        const upload = new tus.Upload(new Blob([bytes]), {
          endpoint: new URL("uploads", location.href).href,
          chunkSize: size / 2,
          retryDelays: null,
          onSuccess: () => resolve(upload.url),
          onError: reject,
        });
        upload.start();
      }), size);
    assert.ok(upload.startsWith(`${origin}/app/uploads/`), upload);
    const [, path] = await server.waitFor(/^Uploaded (.+)\n/m);
    assert.ok(readFileSync(path).equals(Buffer.alloc(size).map((_, index) => index % 251)));

    await page.goto(`${origin}/app/help/guide?a=1`);
    assert.equal(page.url(), `${origin}/app/help/guide/?a=1`);
    await page.getByRole("link", { name: "Next" }).click();
    await page.getByText("The next page").waitFor();

    const outside = urls.filter((url) => !url.startsWith(`${origin}/app/`) && !/favicon/.test(url));
    assert.deepEqual([errors, outside], [[], []]);
  });

  test(`what a client forges does not get through ${name}`, async (t) => {
    if (!hasProgram(t, name)) return;
    const front = await startProxy(t, await startAdmin(t));
    const forged = { ...FORGED, "x-forwarded-proto": "http" };
    assert.deepEqual(JSON.parse((await ask(front, "GET", "/app/seen", forged)).text), {
      ip: "127.0.0.1",
      url: `${front.origin}/app/seen`,
    });
    // Only nginx decodes an escaped slash.
    const escaped = name === "nginx" ? ["/app/%2Fhelp/guide"] : [];
    for (const path of ["/app/help/guide", "/app//help/guide", ...escaped]) {
      const { status, headers } = await ask(front, "GET", path, forged);
      assert.deepEqual([status, headers.location], [301, "/app/help/guide/"]);
    }
    const wrongHost = await ask(front, "GET", "/app/help/guide", { host: "other.test" });
    assert.match(`${wrongHost.status} ${wrongHost.text}`, /^4\d\d .*allowedHosts/);
    for (const origin of ["https://other.test", front.origin.replace("https", "http")]) {
      assert.equal((await ask(front, "POST", "/app/api/login", { ...forged, origin })).status, 403);
    }
  });
}

test("forwardedHeaders ignores what Caddy passes through unset", async (t) => {
  if (!hasProgram(t, "caddy")) return;
  const app = new Router().get("/seen", (ctx) => `${ctx.ip} ${ctx.url}`);
  const seen = async (options) => {
    const server = await start(t, app, {
      trustProxy: 1,
      allowedHosts: ["example.test"],
      ...options,
    });
    const front = await startCaddy(t, server, (site) => site.replace(/header_up.*/, ""));
    return (await ask(front, "GET", "/app/seen", FORGED)).text.replace(front.origin, "");
  };
  assert.equal(await seen({}), "127.0.0.1 /forged/seen");
  assert.equal(await seen({ forwardedHeaders: ["for", "proto", "host"] }), "127.0.0.1 /seen");
});

test("only the forwarded headers that are listed are read", async (t) => {
  const app = new Router().get("/", (ctx) => `${ctx.ip} ${ctx.url}`);
  const seen = async (forwardedHeaders, more) => {
    const server = await start(t, app, { trustProxy: 1, forwardedHeaders });
    return (await rawRequest(server, "GET /", { ...FORGED, ...more })).text();
  };
  const broken = { "x-forwarded-host": "10.0.0.1", "x-forwarded-prefix": "?" };
  assert.equal(await seen(["for", "proto"], broken), "10.1.2.3 https://localhost/");
  assert.equal(await seen(["prefix"]), "127.0.0.1 http://localhost/forged/");
  for (const wrong of [undefined, "for", ["X-Forwarded-For"]]) {
    await assert.rejects(seen(wrong), /as forwardedHeaders/);
  }
});

test("forwarded headers from a peer that is not trusted change nothing", async (t) => {
  const server = await startAdmin(t, "10.9.9.9");
  for (const forged of [FORGED, { ...FORGED, "x-forwarded-for": "10.9.9.9" }]) {
    const seen = await rawRequest(server, "GET /seen", forged);
    assert.deepEqual(JSON.parse(seen.text()), { ip: "127.0.0.1", url: "http://localhost/seen" });
    const folder = await rawRequest(server, "GET /help/guide", forged);
    assert.equal(folder.headers.get("location"), "/help/guide/");
  }
  assert.equal((await server.signIn({ ...FORGED, origin: "https://other.test" })).status, 403);
  const cookie = (await server.signIn(FORGED)).headers.get("set-cookie");
  assert.doesNotMatch(cookie, /; Secure/);
  const headers = { ...FORGED, ...TUS, cookie: cookie.split(";")[0] };
  const created = await rawRequest(server, "POST /uploads", headers, "");
  assert.match(created.headers.get("location"), /^\/uploads\/[^/]+$/);
});

test("no value that a trusted proxy forwards makes a redirect leave our host", async (t) => {
  const server = await startAdmin(t);
  const cookie = (await server.signIn()).headers.get("set-cookie").split(";")[0];
  const random = seeded(14);
  const parts = ["/", "//", "\\", "%2F", "%5C", "..", ".", "%2e", "\t", "%09", "%0d%0a", "@", ":"]
    .concat(["?", "#", ",", " ", "https:", "other.test", "example.test", "é"]);
  const junk = () => random.join(parts, 5);
  const cases = [
    ...[
      "//other.test",
      "/\\other.test",
      "/.//other.test",
      "/a/..//other.test",
      "https://other.test",
    ]
      .map((value) => ["prefix", value]),
    ...["other.test", "10.1.2.3", "example.test@other.test", "example.test/../other.test"]
      .map((value) => ["host", value]),
    ["proto", "https://other.test/?"],
    ...Array.from(
      { length: 100 * ROUNDS },
      () => random.pick([["prefix", `/${junk()}`], ["prefix", `/${junk()}`], ["host", junk()]]),
    ),
  ];
  let redirects = 0;
  for (const [name, value] of cases) {
    const headers = { [`x-forwarded-${name}`]: value, ...TUS, cookie };
    for (const line of ["GET /help/guide", "POST /uploads"]) {
      const response = await rawRequest(server, line, headers);
      const location = response.headers.get("location");
      assert.ok(location ? ++redirects : response.status >= 400 && response.status < 500, value);
      const { origin } = new URL(location ?? "/", "https://example.test/app/");
      assert.equal(origin, "https://example.test", `${name}: ${value} gave ${location}`);
    }
  }
  assert.ok(redirects > 20, `only ${redirects} redirects`);
});
