import { Router, serve, serveDir } from "../../mod.ts";
import { serveZip } from "../../share/mod.ts";
import { folder, port } from "./listen.ts";

const films = Array.from(
  { length: 16 },
  (_, n) => ({ name: `${n}.bin`, path: `${folder}/large.bin` }),
);

let longestMs = 0;
function watchLoop(): void {
  let last = performance.now();
  setInterval(() => {
    longestMs = Math.max(longestMs, performance.now() - last);
    last = performance.now();
  }, 5);
}

const app = new Router()
  .get("/zip", (ctx) => serveZip(ctx, films))
  .get("/watch", () => void watchLoop())
  .get("/stall", () => ({ longestMs }))
  .get("/files/*", serveDir(folder, { listing: true }));
await serve(app, { port: Number(port) });
