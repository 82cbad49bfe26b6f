import { Channel, Router, serveDir, WebSocketHub } from "@porch/porch";
import { listFiles } from "./library.ts";

/** The demo's routes, and a function that adds a line to its live feed. */
export function createApp(folder: string): { app: Router; feed(text: string): void } {
  const events = new Channel<{ at: number; text: string }>();
  const feed = (text: string): void => void events.publish({ at: Date.now(), text });

  const chat = new WebSocketHub({
    maxMessageBytes: 4096,
    onOpen: () => feed(`Someone joined the chat (${chat.clients.size} here)`),
    onClose: () => feed(`Someone left the chat (${chat.clients.size} here)`),
    onMessage(client, text) {
      if (typeof text === "string") {
        chat.broadcast(JSON.stringify({ from: client.id.slice(0, 4), text }));
      }
    },
  });

  const app = new Router()
    .use("/media", async (ctx, next) => {
      const { status, headers } = await next();
      feed(`${status} ${ctx.path} ${headers.get("content-range") ?? ""}`);
    })
    .get("/api/files", () => listFiles(folder))
    .get("/feed/events", events.sse)
    .get("/feed/poll", events.poll)
    .get("/chat", chat.upgrade)
    .get("/media/*", serveDir(folder))
    .get("/*", serveDir(new URL("./public", import.meta.url)));
  return { app, feed };
}
