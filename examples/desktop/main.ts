// A notes app in a window of its own. README.md has the flags.
import { resolve } from "node:path";
import process from "node:process";
import { parseArgs } from "node:util";
import { Bridge, desktopApp, proxy, Router, serveDir } from "@porch/porch";
import { Notes } from "./notes.ts";

const options = { vite: { type: "string" }, browser: { type: "string" } } as const;
const read = (args: string[]) => parseArgs({ args, options, allowPositionals: true });
const { values: flags, positionals: [folder = "notes"] } = read(process.argv.slice(2));

const notes = new Notes();
const bridge: Bridge = new Bridge({
  expose: { notes },
  // A tab of the default browser cannot be watched, so there the app ends once its page stays away.
  onDisconnect() {
    if (!app?.windows[0]?.isApp) setTimeout(() => bridge.pages.length || app?.quit(), 5000);
  },
});
const router = new Router()
  .mount("/_bridge", bridge.router)
  .get("/*", flags.vite ? proxy(flags.vite) : serveDir(new URL("./public", import.meta.url)));

const app = await desktopApp(router, {
  id: "com.example.notes",
  name: "Notes",
  size: { width: 900, height: 600 },
  browser: flags.browser,
  onLaunch: (args, cwd) =>
    read(args).positionals.forEach((path) => notes._open(resolve(cwd, path))),
});
if (app) notes._open(folder);
await app?.closed;
// A dialog that is still open would keep the program running.
process.exit();
