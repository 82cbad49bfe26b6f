import process from "node:process";
import { parseArgs } from "node:util";
import {
  auth,
  Channel,
  HttpError,
  rateLimit,
  Router,
  serve,
  serveDir,
  Sessions,
  tokenOf,
  WebSocketHub,
} from "@porch/porch";
import { connectRedis } from "./redis.ts";

const { values: flags } = parseArgs({
  options: { port: { type: "string", default: "8080" }, redis: { type: "string" } },
});
if (!flags.redis) {
  console.error("Cannot start: name the Redis to share, like --redis redis://127.0.0.1:6379");
  process.exit(2);
}

const COOKIE = "chat_session";
const via = "Bun" in globalThis ? "Bun" : "Deno";
const redis = await connectRedis(flags.redis);
const sessions = new Sessions({ store: redis.sessions });

// Chat messages reach whoever is connected. Notices also reach those who come back for them.
const notices = new Channel<{ from: string; text: string }>({
  log: redis.log,
  onError: (error) => console.error(`Cannot use the log of notices: ${error}`),
});

const hub = new WebSocketHub({
  backplane: redis.backplane,
  maxMessageBytes: 4096,
  onOpen: (client) => client.join(client.params.room),
  onMessage(client, text) {
    if (typeof text !== "string") return client.close(1003, "Send text");
    const message = JSON.stringify({ from: client.user!.name, via, text });
    hub.sendToRoom(client.params.room, message);
  },
  onError: (error) => console.error(`Cannot share or handle a message: ${error}`),
});

const api = new Router()
  .use(auth(sessions, { public: ["/login"], cookie: COOKIE }))
  .post("/login", rateLimit({ limit: 30, store: redis.counters }), async (ctx) => {
    // Any name will do here. examples/admin shows passwords.
    const name = (await ctx.readJson())?.name;
    if (typeof name !== "string" || name.trim() === "" || name.length > 40) {
      throw new HttpError(422, "Send a name of 1 to 40 characters");
    }
    ctx.cookies.set(COOKIE, await sessions.create({ name }), { maxAgeMs: sessions.ttlMs });
  })
  .post("/logout", async (ctx) => {
    await sessions.revoke(tokenOf(ctx));
    ctx.cookies.delete(COOKIE);
  })
  .get("/me", (ctx) => ({ name: ctx.user!.name, via }))
  .post("/announce", async (ctx) => {
    const text = (await ctx.readText()).slice(0, 4096);
    hub.broadcast(JSON.stringify({ from: ctx.user!.name, via, text }));
  })
  .post("/notices", async (ctx) => {
    const text = (await ctx.readText()).slice(0, 4096);
    return { id: await notices.publishAndWait({ from: ctx.user!.name, text }) };
  })
  .get("/rooms/:room", hub.upgrade);

const app = new Router()
  .mount("/api", api)
  // Anyone may read the notices.
  .get("/notices/events", notices.sse)
  .get("/notices/poll", notices.poll)
  .get("/*", serveDir(new URL("./public", import.meta.url)));
const server = await serve(app, { port: Number(flags.port), findPort: true });
console.log(`${via} is at ${server.url}`);

for (const signal of ["SIGINT", "SIGTERM"]) {
  process.once(signal, async () => {
    await server.stop();
    hub.close();
    await notices.close();
    redis.close();
  });
}
