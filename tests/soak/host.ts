// The server under the soak test. It reports what it holds at /stats.
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import process from "node:process";
import {
  Bridge,
  Channel,
  chunked,
  fileShare,
  LiveValue,
  Router,
  saveFormFiles,
  saveUpload,
  serve,
  serveDir,
  sse,
  Topics,
  WebSocketHub,
} from "../../mod.ts";

import { openFiles, sleep } from "../support/mod.ts";

const [files, uploads, shared] = process.argv.slice(2);
const counts = { streams: 0, requests: 0, handlers: 0 };
const hub = new WebSocketHub({
  maxConnections: 20_000,
  onMessage: (client, data) => client.send(data),
});
/** Its handler is slow, and its bounds are low enough for a short flood to reach. */
const flooded = new WebSocketHub({
  maxPendingBytes: 256 * 1024,
  async onMessage(client, data) {
    counts.handlers++;
    await sleep(1);
    counts.handlers--;
    if (data === "last") client.send("done");
  },
});
const [ticks, quiet] = [
  new Channel({ history: 100 }),
  new Channel({ pollTimeoutMs: 600_000 }),
];
const latest = new LiveValue(0);
const rooms = new Topics({ idleMs: 100 });
let tick = 0;
setInterval(() => {
  latest.set(tick);
  ticks.publish(tick++);
}, 10);
const bridge = new Bridge({
  expose: {
    echo: (value) => value,
    ticks: () => ticks.feed({ snapshot: () => tick }),
    latest: () => latest,
    room: (name) => rooms.get(name),
    say: (name, text) => void rooms.get(name).publish(text),
  },
});

function takeBack(path) {
  const bytes = readFileSync(path);
  rmSync(path);
  return bytes;
}

async function endlessly(write) {
  counts.streams++;
  for (let n = 0; await write(`${n} `.repeat(2000)); n++);
  counts.streams--;
}

async function stats() {
  for (let pass = 0; pass < 3; pass++) {
    await sleep(20);
    globalThis.Bun ? Bun.gc(true) : gc();
  }
  const { rss, heapUsed } = process.memoryUsage();
  const { user, system } = process.cpuUsage();
  const [connections, openPaths] = ["socket:", dirname(files)].map((kind) =>
    openFiles(kind).length
  );
  const held = {
    ...counts,
    connections,
    openPaths,
    sockets: hub.clients.size,
    floods: flooded.clients.size,
    topics: rooms.size,
    pages: bridge.pages.length,
    parts: readdirSync(uploads).length,
    shared: readdirSync(shared).length,
  };
  return { held, rss, heapUsed, cpuMs: (user + system) / 1000 };
}

const work = new Router()
  .use(async (_ctx, next) => {
    counts.requests++;
    await next();
    counts.requests--;
  })
  .get("/api/:n<int>", (ctx) => ({ n: ctx.params.n, q: ctx.query("q") }))
  .post("/api", (ctx) => ctx.readJson())
  .put(
    "/upload/:name",
    async (ctx) => takeBack((await saveUpload(ctx, ctx.params.name, { root: uploads })).path),
  )
  .post("/form", async (ctx) => takeBack((await saveFormFiles(ctx, uploads)).files[0].path))
  .get("/chunked", (ctx) => chunked(ctx, (out) => endlessly(out.write)))
  .get("/sse", (ctx) => sse(ctx, (events) => endlessly(events.send)))
  .get("/events", ticks.sse)
  .get("/poll", ticks.poll)
  .get("/quiet", quiet.poll)
  .get("/ws", hub.upgrade)
  .get("/flood", flooded.upgrade)
  .mount("/share", fileShare(shared, { allow: ["read", "upload", "manage"] }))
  .mount("/bridge", bridge.router)
  .get("/files/*", serveDir(files));

const app = new Router()
  .mount("/", work)
  .get("/stats", stats)
  .get("/count", () => counts.requests + hub.clients.size)
  .get("/wake", () => [hub.broadcast("awake"), quiet.publish("awake")]);
console.log(
  (await serve(app, { port: 0, engine: process.env.PORCH_ENGINE || undefined }))
    .url,
);
