import assert from "node:assert/strict";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { test } from "node:test";
import { Channel, cors, HttpError, proxy, rateLimit, Router } from "../../mod.ts";
import { openPage } from "../support/browser.ts";
import {
  assertProblem,
  captureConsole,
  rawRequest,
  start,
  startProgram,
  until,
} from "../support/mod.ts";

const SERVER = new URL("../fixtures/restarting.ts", import.meta.url);
const EVENT_SOURCE = { "accept": "text/event-stream", "cache-control": "no-cache" };

test("a page comes back with no reload, after a stop that drains and after a crash", async (t) => {
  const first = await startProgram(t, SERVER, ["first", "0"]);
  const page = await openPage(t, first.url);
  const seen = () => page.evaluate("seen");
  const hears = async (name) => {
    await fetch(`${first.url}/publish`, { method: "POST", headers: { connection: "close" } });
    await page.evaluate("socket.send('who')");
    await until(async () => {
      const { events, poll, socket } = await seen();
      return [events, poll, socket].every((list) => list.includes(name));
    }, 60_000);
    // A call that was made before the bridge had noticed the loss fails.
    await until(async () => await page.evaluate("host.remote.name().catch(() => {})") === name);
  };
  await page.waitForFunction("window.cursor && seen.opens === 2");
  await hears("first");

  const reconnected = page.waitForResponse((response) => response.url().endsWith("/events"));
  const stopping = fetch(`${first.url}/stop`, { method: "POST" });
  const drained = await reconnected;
  assert.deepEqual([drained.status(), drained.headers().connection, first.running], [
    200,
    "close",
    true,
  ]);
  first.child.stdin.write("\n");
  assert.deepEqual([(await stopping).status, await first.exited], [204, 0]);
  const second = await startProgram(t, SERVER, ["second", `${first.port}`]);
  await hears("second");

  second.child.kill("SIGKILL");
  await second.exited;
  await startProgram(t, SERVER, ["third", `${first.port}`]);
  await hears("third");

  const { events, poll, socket } = await seen();
  const all = ["first", "gap", "second", "gap", "third"];
  assert.deepEqual([events, poll, socket], [all, all, ["first", "second", "third"]]);
  assert.deepEqual(page.errors, []);
});

test("an EventSource outlives an outage behind a proxy, of a store, and under onError", async (t) => {
  captureConsole(t);
  const channel = new Channel();
  const after = channel.publish("before");
  channel.publish("news");
  let down = true;
  const backend = await start(t, new Router().get("/*", channel.sse));
  // It keeps its port during the outage, so that no other program can take it.
  const target = createServer((socket) => {
    if (down) return socket.destroy();
    const onward = connect(backend.port, "127.0.0.1");
    t.after(() => [socket, onward].forEach((each) => each.destroy()));
    socket.on("error", () => {}).pipe(onward).on("error", () => {}).pipe(socket);
  }).listen(0, "127.0.0.1");
  t.after(() => void target.close());
  await once(target, "listening");

  const failed = new Map();
  const store = { increment: () => down ? assert.fail() : { count: 1, remainingMs: 1 } };
  const limited = rateLimit({ limit: 1, store });
  const server = await start(
    t,
    new Router()
      .use(async (ctx, next) => {
        const response = await next();
        if (down) failed.set(ctx.path, response.status);
        return response;
      }, cors({ origins: "*" }))
      .get("/proxied", proxy(`http://127.0.0.1:${target.address().port}`))
      .get("/limited", limited, channel.sse)
      .mount(
        "/custom",
        new Router().onError(() => ({ sorry: true })).get("/", limited, channel.sse),
      ),
  );
  const site = await start(t, new Router().get("/", (ctx) => ctx.html("<!doctype html>")));
  const page = await openPage(t, site.url);
  await page.evaluate((urls) => {
    globalThis.heard = [];
    for (const url of urls) {
      new EventSource(url).onmessage = ({ data }) => globalThis.heard.push(data);
    }
  }, ["proxied", "limited", "custom"].map((path) => `${server.url}/${path}?after=${after}`));

  await until(() => failed.size === 3, 60_000);
  assert.deepEqual(Object.fromEntries(failed), {
    "/proxied": 502,
    "/limited": 503,
    "/custom": 503,
  });
  down = false;
  await page.waitForFunction("heard.length === 3");
  assert.deepEqual(await page.evaluate("heard"), ["news", "news", "news"]);
});

test("a request that stop interrupts in middleware does not end an EventSource", async (t) => {
  const server = await start(
    t,
    new Router().get("/", (ctx) =>
      new Promise((_resolve, reject) => {
        ctx.signal.addEventListener("abort", () => reject(ctx.signal.reason));
        server.stop();
      })),
  );
  const { status, headers } = await rawRequest(server, "GET /", EVENT_SOURCE);
  assert.deepEqual([status, headers.get("content-type")], [
    200,
    "text/event-stream; charset=utf-8",
  ]);
});

test("other statuses, and other clients, keep the status", async (t) => {
  const server = await start(
    t,
    new Router().get("/:status<int>", (ctx) => {
      throw new HttpError(ctx.params.status, "No");
    }),
  );
  for (const status of [401, 404, 429, 500]) {
    await assertProblem(rawRequest(server, `GET /${status}`, EVENT_SOURCE), status);
  }
  await assertProblem(rawRequest(server, "GET /504", { accept: "text/event-stream" }), 504);
  assert.equal((await rawRequest(server, "GET /504", EVENT_SOURCE)).status, 200);
});
