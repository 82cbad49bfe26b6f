// A window of the system's own web view. Its event loop blocks this thread until the window closes,
// so the server is in server.ts, on a thread of its own.
import { link } from "@porch/porch";
import { Webview } from "webview-bun";
import type { ServerApi } from "./server.ts";

const worker = new Worker(new URL("./server.ts", import.meta.url), { type: "module" });
const server = link<ServerApi>(worker);
try {
  const url = await server.remote.start();
  const view = new Webview();
  view.title = "Porch in a native window";
  view.navigate(url);
  view.run();
  await server.remote.stop();
} finally {
  server.close();
  worker.terminate();
}
