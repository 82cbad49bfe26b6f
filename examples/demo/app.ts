import { Bridge, type BridgePage, Channel, LiveValue, Router, serveDir } from "@porch/porch";
import { listFiles } from "./library.ts";

export function createApp(folder: string): Router {
  const requests = new LiveValue<string[]>([]);
  const chat = new Channel<{ from: string; text: string }, string>({ history: 100 });

  const expose = (page: BridgePage) => ({
    requests: () => requests,
    chat: () => chat.feed({ member: page.id.slice(0, 4) }),
    members: () => chat.members,
    say(text: unknown) {
      if (typeof text !== "string" || text.length > 1000) throw new Error("Send a short text");
      chat.publish({ from: page.id.slice(0, 4), text });
    },
  });

  return new Router()
    .use("/media", async (ctx, next) => {
      const { status, headers } = await next();
      const line = `${status} ${ctx.path} ${headers.get("content-range") ?? ""}`;
      requests.update((lines) => [...lines, line].slice(-50));
    })
    .mount("/_bridge", new Bridge({ expose }).router)
    .get("/api/files", () => listFiles(folder))
    .get("/media/*", serveDir(folder))
    .get("/*", serveDir(new URL("./public", import.meta.url)));
}
