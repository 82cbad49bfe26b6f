import { statSync } from "node:fs";
import { resolve } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { serve } from "@porch/porch";
import { createApp } from "./app.ts";

const folder = resolve(process.argv[2] ?? fileURLToPath(new URL("./media", import.meta.url)));
if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
  console.error(`Cannot serve "${folder}": there is no such folder`);
  process.exit(1);
}

const { app, feed } = createApp(folder);
const server = await serve(app, { findPort: true });
const clock = setInterval(() => feed(`Up for ${Math.round(performance.now() / 1000)} s`), 5000);
console.log(`The Porch demo is at ${server.url}\nServing ${folder}. Press Ctrl-C to stop.`);

process.once("SIGINT", () => server.stop({ timeoutMs: 500 }));
await server.finished;
clearInterval(clock);
