// A plug-in that brings its own copy of Porch.
// suite: deno bun node
import assert from "node:assert/strict";
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import * as host from "@porch/porch";
import { z } from "zod";
import { assertProblem, start, tempDir } from "../support/mod.ts";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

async function secondCopy(t) {
  const dir = tempDir(t, { "package.json": '{ "type": "module" }' });
  const { include } = JSON.parse(readFileSync(join(ROOT, "deno.json"), "utf8")).publish;
  for (const name of readdirSync(ROOT)) {
    if (!name.endsWith(".ts") && !include.includes(`${name}/`)) continue;
    cpSync(join(ROOT, name), join(dir, name), { recursive: true });
  }
  const copy = await import(pathToFileURL(join(dir, "mod.ts")).href);
  assert.notEqual(copy.Router, host.Router);
  return copy;
}

test("a plug-in's routers, middleware, errors, files and sockets work in the host", async (t) => {
  const own = await secondCopy(t);
  const files = tempDir(t, { "a.txt": "file ".repeat(1000) });
  const hub = new own.WebSocketHub({ onMessage: (client, data) => client.send(`echo ${data}`) });
  const query = z.object({ n: z.number() });
  const plugin = new own.Router()
    .use(own.cors({ origins: ["https://app.test"] }))
    .get("/me", own.permit("read"), (ctx) => own.tokenOf(ctx))
    .get("/page", () => host.html`<p>${own.html`<b>${"<"}</b>`}</p>`)
    .get("/teapot", () => Promise.reject(new own.HttpError(418, "Short and stout")))
    .get("/files/*", own.serveDir(files))
    .get("/socket", hub.upgrade)
    .post("/small", own.bodyLimit(2), (ctx) => ctx.readText());
  const api = { twice: own.endpoint("GET", "/twice", { query }, (ctx) => ctx.input.query.n * 2) };
  const signIn = host.auth(host.staticToken("secret", { role: "reader" }), {
    roles: { reader: ["read"] },
    public: ["/plugin/socket"],
  });
  const app = new host.Router().use(host.compress(), signIn)
    .mount("/plugin", plugin).mount("/api", host.endpoints(api))
    .onError((error) => error instanceof host.HttpError ? undefined : "not recognised");
  const server = await start(t, app);
  const get = (path, init) =>
    server.fetch(path, { headers: { authorization: "Bearer secret" }, ...init });
  const text = async (path) => await (await get(path)).text();

  assert.equal(await text("/plugin/me"), "secret");
  assert.equal(await text("/plugin/page"), "<p><b>&lt;</b></p>");
  assert.equal(await text("/plugin/files/a.txt"), "file ".repeat(1000));
  assert.equal(await text("/api/twice?n=4"), "8");
  await assertProblem(get("/plugin/teapot"), 418, /Short and stout/);
  await assertProblem(get("/plugin/small", { method: "POST", body: "abc" }), 413);
  const headers = { origin: "https://app.test", "access-control-request-method": "POST" };
  assert.equal((await server.fetch("/plugin/small", { method: "OPTIONS", headers })).status, 204);

  const socket = new WebSocket(`${server.wsUrl}/plugin/socket`);
  t.after(() => socket.close());
  const echo = await new Promise((resolve, reject) => {
    socket.onopen = () => socket.send("hi");
    socket.onmessage = ({ data }) => resolve(data);
    socket.onerror = reject;
  });
  assert.equal(echo, "echo hi");

  for (const porch of [host, own]) {
    const { paths } = porch.openApi(app);
    assert.equal(paths["/api/twice"].get.parameters[0].name, "n");
    assert.deepEqual(paths["/plugin/me"].get.security, [{ bearer: ["read"] }]);
  }

  // What the plug-in adds while the host runs counts too.
  plugin.get("/later", () => "later");
  assert.equal(await text("/plugin/later"), "later");
  plugin.use(() => "closed");
  assert.equal(await text("/plugin/later"), "closed");
});

test("a subclass of HttpError claims only its own instances", () => {
  class Conflict extends host.HttpError {}
  assert.ok(new Conflict(409) instanceof Conflict && new Conflict(409) instanceof host.HttpError);
  assert.equal(new host.HttpError(409) instanceof Conflict, false);
  for (const value of [null, undefined, 1, new Error("x"), host.html`x`]) {
    assert.equal(value instanceof host.HttpError, false);
  }
});
