import { statSync } from "node:fs";
import { resolve } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { serve } from "@porch/porch";
import { createApp } from "./app.ts";

try {
  const options = { port: { type: "string" } } as const;
  const { values: { port }, positionals } = parseArgs({ allowPositionals: true, options });
  if (port !== undefined && !(/^\d+$/.test(port) && Number(port) <= 65_535)) {
    throw new Error(`Cannot use "${port}" as --port: pass a number from 0 to 65535`);
  }
  if (positionals.length > 1) throw new Error("Cannot serve more than one folder");
  const folder = resolve(positionals[0] ?? fileURLToPath(new URL("./media", import.meta.url)));
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    throw new Error(`Cannot serve "${folder}": there is no such folder`);
  }
  const server = await serve(createApp(folder), port ? { port: Number(port) } : { findPort: true });
  console.log(`The Porch demo is at ${server.url}\nServing ${folder}. Press Ctrl-C to stop.`);
  process.once("SIGINT", () => server.stop({ timeoutMs: 500 }));
} catch (error) {
  console.error(`${(error as Error).message}\nThe demo takes: [FOLDER] [--port NUMBER]`);
  process.exit(1);
}
