// Runs Vite, and beside it the host, which takes its page from there. The runtime restarts the host
// only for the files that it imports, so an edit of the page is left to Vite's hot reload.
import { spawn } from "node:child_process";
import process from "node:process";
import { createServer } from "vite";

const vite = await (await createServer()).listen();
const run = "Deno" in globalThis ? ["run", "--allow-all"] : [];
const host = spawn(process.execPath, [...run, "--watch", "main.ts"], {
  env: { ...process.env, PORCH_DEV_PAGE: vite.resolvedUrls?.local[0] },
  stdio: "inherit",
});
host.on("exit", (code) => process.exit(code ?? 0));
process.on("exit", () => host.kill());
