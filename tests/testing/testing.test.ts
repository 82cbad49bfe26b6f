// suite: deno bun node
import assert from "node:assert/strict";
import { test } from "node:test";
import {
  auth,
  Bridge,
  Channel,
  endpoint,
  endpoints,
  LiveValue,
  Router,
  Sessions,
  tokenOf,
  WebSocketHub,
} from "@porch/porch";
import { client } from "@porch/porch/client";
import { testServer } from "@porch/porch/testing";

test("one sign-in carries over to sockets, streams and the bridge, and sign-out ends them", async () => {
  const sessions = new Sessions();
  const [news, theme] = [new Channel(), new LiveValue("dark")];
  const hub = new WebSocketHub({ onMessage: (one, data) => one.send(data) });
  const bridge = new Bridge({
    expose: (page) => ({ me: () => page.user.name, theme: () => theme }),
  });
  const app = new Router()
    .use(auth(sessions, { cookie: "sid", public: ["/login"], recheckMs: 30_000 }))
    .post("/login", async (ctx) => {
      ctx.cookies.set("sid", await sessions.create({ name: await ctx.readText() }));
      return ctx.redirect("/api/me", 303);
    })
    .post("/logout", (ctx) => sessions.revoke(tokenOf(ctx)))
    .mount("/api", endpoints({ me: endpoint("GET", "/me", {}, (ctx) => ctx.user.name) }))
    .get("/socket", hub.upgrade).get("/news", news.sse).mount("/_bridge", bridge.router);
  await using t = await testServer(app);

  assert.equal(await (await t.fetch("/login", { method: "POST", body: "ada" })).text(), "ada");
  const stranger = t.newUser();
  await assert.rejects(stranger.socket("/socket"), /refused/);
  await assert.rejects(stranger.events("/news"), /401/);
  await assert.rejects(stranger.connect(), /401/);
  assert.equal(await (await t.fetch(new Request(`${t.url}/api/me`))).text(), "ada");
  assert.equal((await client(`${t.url}/api`, { fetch: t.fetch })["GET /me"]()).data, "ada");

  const [socket, events] = [await t.socket("/socket"), await t.events("/news")];
  const refused = Promise.withResolvers();
  const page = await t.connect({ onRefused: refused.resolve });
  socket.send("text");
  socket.send(new Uint8Array([1]));
  assert.deepEqual([await socket.next(), await socket.next()], ["text", new Uint8Array([1])]);
  news.publish("a\nb");
  const { id, ...event } = await events.next();
  assert.deepEqual([typeof id, event], ["string", { event: "message", data: "a\nb" }]);
  assert.equal(await page.remote.me(), "ada");
  assert.equal(await new Promise((resolve) => page.live.theme().subscribe(resolve)), "dark");
  for (const one of bridge.pages) one.send({ n: 1 });
  assert.deepEqual(await page.next(), { n: 1 });

  await t.fetch("/logout", { method: "POST" });
  assert.deepEqual([(await socket.closed).code, await refused.promise], [4401, 401]);
  await assert.rejects(socket.next(), /closed with 4401/);
  await assert.rejects(events.next(), /it ended/);
});

test("cookies follow their path and lifetime, and a test stays within its app", async () => {
  const app = new Router()
    .get("/set", (ctx) => {
      ctx.cookies.set("all", "1");
      ctx.cookies.set("deep", "2", { path: "/a" });
    })
    .get("/drop", (ctx) => ctx.cookies.delete("all"))
    .get("/away", (ctx) => ctx.redirect("https://other.test/"))
    .get("/loop", (ctx) => ctx.redirect("/loop"))
    .post("/moved", (ctx) => ctx.redirect("/a/b", 307))
    .all("/*", async (ctx) => `${ctx.header("cookie")}${await ctx.readText()}`);
  await using t = await testServer(app);
  const text = async (...args) => await (await t.fetch(...args)).text();
  await t.fetch("/set");
  assert.deepEqual([await text("/a"), await text("/ab")], ["deep=2; all=1", "all=1"]);
  await t.fetch("/drop");
  assert.equal(await text("/moved", { method: "POST", body: "!" }), "deep=2!");
  assert.equal((await t.fetch("/away")).status, 302);
  await assert.rejects(t.fetch("/loop"), /redirects/);
  await assert.rejects(t.fetch("https://other.test/"), /not this app/);
});

test("a wait that timed out does not swallow the next message", async () => {
  const hub = new WebSocketHub({ onMessage: (one, data) => one.send(data) });
  await using t = await testServer(new Router().get("/", hub.upgrade), { timeoutMs: 50 });
  const socket = await t.socket("/");
  await assert.rejects(socket.next(), /none came in 50 ms/);
  hub.broadcast("late");
  await t.stop();
  assert.equal((await socket.closed).code, 1001);
  assert.equal(await socket.next(), "late");
});
