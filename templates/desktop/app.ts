import { Bridge, LaunchGuard, Router, serve, serveDir } from "@porch/porch";
import { api } from "./api.ts";

/** Serves the page and the bridge on a loopback port, to the one window that opens `launchUrl`. */
export async function startApp(options: { port?: number; secret?: string } = {}) {
  const guard = new LaunchGuard({ secret: options.secret });
  const bridge = new Bridge({
    expose: api,
    // The page gets an error's message, and only the host has its stack.
    onError(error) {
      if ((error as Error)?.name !== "AbortError") console.error(error);
    },
  });
  const app = new Router()
    .use(guard.middleware)
    .mount("/_bridge", bridge.router)
    .get("/*", serveDir(new URL("./public", import.meta.url)));
  const server = await serve(app, { port: options.port ?? 0 });
  return { server, bridge, launchUrl: guard.launchUrl(server.url) };
}
