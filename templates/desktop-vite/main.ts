import process from "node:process";
import { Bridge, desktopApp, proxy, Router, serveDir } from "@porch/porch";
import { api } from "./api.ts";

const bridge: Bridge = new Bridge({
  expose: api,
  // The page gets an error's message, and only the host has its stack.
  onError: (error) => (error as Error)?.name === "AbortError" || console.error(error),
  // A tab of the default browser cannot be watched, so there the app ends once its page stays away.
  onDisconnect() {
    if (!app?.windows[0]?.isApp) setTimeout(() => bridge.pages.length || app?.quit(), 5000);
  },
});
// The dev task sets this to Vite's address.
const devPage = process.env.PORCH_DEV_PAGE;
const router = new Router()
  .mount("/_bridge", bridge.router)
  .get("/*", devPage ? proxy(devPage) : serveDir(new URL("./public", import.meta.url)));

// The id names the folders that hold the user's data, so choose it before you ship.
const app = await desktopApp(router, {
  id: "com.example.PROJECT-NAME",
  name: "PROJECT-NAME",
  size: { width: 720, height: 480 },
});
await app?.closed;
// A dialog or a job that is still open would keep the program running.
process.exit();
