import process from "node:process";
import { parseArgs } from "node:util";
import { auth, Bridge, type BridgePage, Channel, checkedCall, rateLimit } from "@porch/porch";
import { Router, serve, serveDir, Sessions, tokenOf, Topics } from "@porch/porch";
import { z } from "zod";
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
const onError = (error: unknown) => console.error(`Cannot use the log or the backplane: ${error}`);

const notices = new Channel<{ from: string; text: string }>({ log: redis.log("notices"), onError });
const rooms = new Topics<{ id: string; from: string; via: string; text: string }, string>({
  log: (room) => redis.log(`room:${room}`),
  backplane: redis.backplane("members"),
  onError,
});

const Room = z.string().regex(/^[\w-]{1,40}$/, "A room's name has up to 40 letters and digits");
const expose = (page: BridgePage) => ({
  notices: () => notices,
  members: checkedCall([Room], (room) => rooms.get(room).members),
  room: checkedCall([Room], (room) =>
    rooms.get(room).feed({
      snapshot: async () => (await redis.recent.get(room)).map((json) => JSON.parse(json)),
      member: page.user!.name,
    })),
  say: checkedCall([Room, z.string().min(1).max(1000)], async (room, text) => {
    // The page skips an id that it has, since a snapshot may show a message that also follows it.
    const message = { id: crypto.randomUUID(), from: page.user!.name, via, text };
    await redis.recent.add(room, JSON.stringify(message));
    await rooms.get(room).publishAndWait(message);
  }),
});

const api = new Router()
  // A sign-out in another process closes this one's sockets within recheckMs.
  .use(auth(sessions, { public: ["/login", "/live/client.js"], cookie: COOKIE, recheckMs: 2000 }))
  .post("/login", rateLimit({ limit: 30, store: redis.counters }), async (ctx) => {
    // Any name will do here. examples/admin shows passwords.
    const user = await ctx.readJson(z.object({ name: z.string().trim().min(1).max(40) }));
    ctx.cookies.set(COOKIE, await sessions.create(user), { maxAgeMs: sessions.ttlMs });
  })
  .post("/logout", async (ctx) => {
    await sessions.revoke(tokenOf(ctx));
    ctx.cookies.delete(COOKIE);
  })
  .get("/me", (ctx) => ({ name: ctx.user!.name, via }))
  .post("/notices", async (ctx) => {
    const text = (await ctx.readText()).slice(0, 4096);
    return { id: await notices.publishAndWait({ from: ctx.user!.name, text }) };
  })
  .mount("/live", new Bridge({ expose, maxMessageBytes: 1024 * 1024 }).router);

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
    await Promise.all([rooms.close(), notices.close()]);
    redis.close();
  });
}
