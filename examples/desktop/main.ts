// A notes app in a window of its own. README.md has the flags.
import process from "node:process";
import { parseArgs } from "node:util";
import { Bridge, LaunchGuard, openWindow, proxy, Router, serve, serveDir } from "@porch/porch";
import { Notes } from "./notes.ts";

/** What public/app.js exposes. */
interface PageApi {
  changed(name: string): void;
}

/** Longer than a reload takes. */
const ABSENCE_MS = 5000;

const { values: flags, positionals: [folder = "notes"] } = parseArgs({
  allowPositionals: true,
  options: {
    "print-url": { type: "boolean" },
    "dev": { type: "boolean" },
    "vite": { type: "string", default: "http://localhost:5173" },
    "browser": { type: "string" },
    "browser-arg": { type: "string", multiple: true },
  },
});

const done = Promise.withResolvers<void>();
let absence: ReturnType<typeof setTimeout> | undefined;

const notes = new Notes(folder);
const bridge: Bridge<PageApi> = new Bridge({
  expose: { notes },
  onConnect: () => clearTimeout(absence),
  // A tab of the default browser cannot be watched, and on macOS a browser outlives its windows.
  onDisconnect() {
    if (bridge.pages.length === 0) absence = setTimeout(done.resolve, ABSENCE_MS);
  },
});
const stopWatching = notes._watch((name) => {
  for (const page of bridge.pages) page.remote.changed(name);
});

const guard = new LaunchGuard();
const app = new Router().use(guard.middleware).mount("/_bridge", bridge.router);
app.get("/*", flags.dev ? proxy(flags.vite) : serveDir(new URL("./public", import.meta.url)));
const server = await serve(app, { port: 0 });
const url = guard.launchUrl(server.url);

process.on("SIGINT", () => done.resolve()).on("SIGTERM", () => done.resolve());
try {
  if (flags["print-url"]) {
    console.log(url);
    await done.promise;
  } else {
    const window = await openWindow(url, {
      browser: flags.browser,
      args: flags["browser-arg"],
      size: { width: 900, height: 600 },
    });
    await Promise.race([window.closed, done.promise]);
    await window.close();
  }
} finally {
  stopWatching();
  await server.stop();
  clearTimeout(absence);
}
// A dialog that is still open would keep the program running.
process.exit();
