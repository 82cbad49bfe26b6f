// The main thread belongs to the game. The server is in server.ts, on a thread of its own.
import process from "node:process";
import { link } from "@porch/porch";
import { game, playFrame } from "./game.ts";
import type { ServerApi } from "./server.ts";

const [port = "8080", hostname = "0.0.0.0"] = process.argv.slice(2);
const worker = new Worker(new URL("./server.ts", import.meta.url), { type: "module" });
const server = link<ServerApi>(worker, { expose: game });

try {
  await server.remote.start(Number(port), hostname);
  const invite = async (): Promise<void> => console.log(await server.remote.invite());
  await invite();
  process.stdin.on("data", invite);
  let running = true;
  process.on("SIGINT", () => running = false);
  while (running) {
    playFrame();
    // Messages to and from the worker pass here, between frames.
    await new Promise((resolve) => setTimeout(resolve));
  }
  await server.remote.stop();
} finally {
  process.stdin.pause();
  server.close();
  worker.terminate();
}
