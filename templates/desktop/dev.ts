// The development loop. This process keeps one window open, and starts the host again in a child
// process whenever a file changes. Each host has the same port and secret, so the window gets back in.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, watch } from "node:fs";
import process from "node:process";
import { openWindow } from "@porch/porch";

const SOURCE = /\.([jt]sx?|html|css)$/;
const READY = /^Ready at (\S+)\n/m;

async function runHost(secret: string): Promise<void> {
  // The input ends when the parent does, however that ends.
  process.stdin.on("end", () => process.exit()).resume();
  const { startApp } = await import("./app.ts");
  const { launchUrl } = await startApp({ secret, port: Number(process.env.DEV_PORT) });
  console.log(`Ready at ${launchUrl}`);
}

async function runWindow(): Promise<void> {
  const env = { ...process.env, DEV_SECRET: crypto.randomUUID(), DEV_PORT: "0" };
  const args = [..."Deno" in globalThis ? ["run", "--allow-all"] : [], import.meta.filename!];
  const firstUrl = Promise.withResolvers<string>();
  let host: ChildProcess | undefined;

  async function restart(): Promise<void> {
    const old = host;
    if (old?.exitCode === null && !old.signalCode) {
      // A host that exits by itself closes its dialogs. One that is stuck is killed.
      old.stdin!.end();
      const timer = setTimeout(() => old.kill("SIGKILL"), 1000);
      await once(old, "exit");
      clearTimeout(timer);
    }
    host = spawn(process.execPath, args, { env, stdio: ["pipe", "pipe", "inherit"] });
    host.stdout!.setEncoding("utf8").on("data", (text: string) => {
      process.stdout.write(text.replace(READY, "The host is running\n"));
      const url = READY.exec(text)?.[1];
      if (!url) return;
      env.DEV_PORT = new URL(url).port;
      firstUrl.resolve(url);
    });
  }

  let restarts = restart();
  let timer: ReturnType<typeof setTimeout> | undefined;
  const onChange = (folder: string) => (_event: string, name: string | null): void => {
    if (folder === ".") watchNewFolders();
    if (folder !== "public" && !SOURCE.test(name ?? "")) return;
    // One save is several events.
    clearTimeout(timer);
    timer = setTimeout(() => restarts = restarts.then(restart), 100);
  };
  const watched = new Set(["node_modules", "dist"]);
  function watchNewFolders(): void {
    for (const entry of readdirSync(".", { withFileTypes: true })) {
      if (!entry.isDirectory() || entry.name.startsWith(".") || watched.has(entry.name)) continue;
      watched.add(entry.name);
      watch(entry.name, { recursive: true }, onChange(entry.name));
    }
  }
  watch(".", onChange("."));
  watchNewFolders();

  const window = await openWindow(await firstUrl.promise, { size: { width: 720, height: 480 } });
  process.on("SIGINT", () => window.close()).on("SIGTERM", () => window.close());
  await window.closed;
  process.exit();
}

await (process.env.DEV_SECRET ? runHost(process.env.DEV_SECRET) : runWindow());
