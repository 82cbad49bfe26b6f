import { statSync } from "node:fs";
import { resolve } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { serve } from "@porch/porch";
import { createApp } from "./app.ts";

const { values: { port }, positionals } = parseArgs({
  allowPositionals: true,
  options: { port: { type: "string" } },
});
if (port !== undefined && !(/^\d+$/.test(port) && Number(port) <= 65_535)) {
  console.error(`Cannot use "${port}" as --port: pass a number from 0 to 65535`);
  process.exit(1);
}
const folder = resolve(positionals[0] ?? fileURLToPath(new URL("./media", import.meta.url)));
if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
  console.error(`Cannot serve "${folder}": there is no such folder`);
  process.exit(1);
}

const { app, feed } = createApp(folder);
const server = await serve(app, port === undefined ? { findPort: true } : { port: Number(port) });
const clock = setInterval(() => feed(`Up for ${Math.round(performance.now() / 1000)} s`), 5000);
console.log(`The Porch demo is at ${server.url}\nServing ${folder}. Press Ctrl-C to stop.`);

process.once("SIGINT", () => server.stop({ timeoutMs: 500 }));
await server.finished;
clearInterval(clock);
