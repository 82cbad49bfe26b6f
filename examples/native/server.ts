import { stat } from "node:fs/promises";
import {
  Bridge,
  dialogs,
  LaunchGuard,
  link,
  type LinkPort,
  Router,
  serve,
  serveDir,
  type Server,
} from "@porch/porch";

declare const self: LinkPort;

const bridge = new Bridge<{ userAgent(): string }>({
  expose: {
    async describeFile(signal: AbortSignal): Promise<string> {
      const path = await dialogs.openFile({ title: "Choose any file", signal });
      return path === null ? "Cancelled" : `${path} has ${(await stat(path)).size} bytes`;
    },
  },
  onConnect: async (page) => console.log(`Connected to ${await page.remote.userAgent()}`),
  onMessage: (_page, text) => console.log(`The page shows: ${text}`),
});

const guard = new LaunchGuard();
const app = new Router()
  .use(guard.middleware)
  .mount("/_bridge", bridge.router)
  .get("/*", serveDir(new URL("./public", import.meta.url)));

let server: Server | undefined;
const api = {
  async start(): Promise<string> {
    server = await serve(app, { port: 0 });
    console.log(`Serving ${server.url}`);
    return guard.launchUrl(server.url);
  },
  stop: (): Promise<void> | undefined => server?.stop(),
};

/** What the main thread may call. */
export type ServerApi = typeof api;

link(self, { expose: api });
