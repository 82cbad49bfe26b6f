// The main thread belongs to the game. The server is in server.ts, on a thread of its own.
import process from "node:process";
import { link } from "@porch/porch";
import { Game } from "./game.ts";
import type { ServerApi } from "./server.ts";

const game = new Game();
const worker = new Worker(new URL("./server.ts", import.meta.url), { type: "module" });
const server = link<ServerApi>(worker, { expose: game });

try {
  console.log(`Listening on ${await server.remote.start(Number(process.argv[2] ?? 8080))}`);
  let running = true;
  process.on("SIGINT", () => running = false);
  while (running) {
    game._playFrame();
    // The worker's calls run here, between frames, so they never see half of one.
    await new Promise((resolve) => setTimeout(resolve));
  }
  await server.remote.stop();
} finally {
  server.close();
  worker.terminate();
}
