import { HttpError, link, type LinkPort, Router, serve, type Server } from "@porch/porch";
import type { Game } from "./game.ts";

declare const self: LinkPort;

const MAX_STALL_MS = 60_000;

const app = new Router()
  .get("/health", () => "ok")
  .get("/state", () => game.remote.state())
  .post("/kick", (ctx) => game.remote.kick(ctx.query("speed", "number") ?? 10))
  .post(
    "/stall",
    (ctx) => game.remote.stall(Math.min(ctx.query("ms", "int") ?? 5000, MAX_STALL_MS)),
  )
  .onError((error) => {
    if ((error as Error).name !== "TimeoutError") return;
    throw new HttpError(503, "The game is busy", { headers: { "retry-after": "1" } });
  });

let server: Server | undefined;
const api = {
  start: async (port: number): Promise<string> => (server = await serve(app, { port })).url,
  stop: (): Promise<void> | undefined => server?.stop(),
};

/** What the main thread may call. */
export type ServerApi = typeof api;

const game = link<Game>(self, { expose: api, timeoutMs: 1000 });
