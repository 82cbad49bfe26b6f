import { Bridge, Router, saveFormFiles, saveUpload, serve, WebSocketHub } from "../../mod.ts";
import { folder, port } from "./listen.ts";

const hub = new WebSocketHub({ onMessage: (_client, data) => hub.broadcast(data) });
const bridge = new Bridge({ expose: { add: (a: number, b: number) => a + b } });
const app = new Router()
  .get("/hub", hub.upgrade)
  .mount("/rpc", bridge.router)
  .put("/raw", async (ctx) => (await saveUpload(ctx, "upload.bin", { root: folder })).size)
  .post("/form", async (ctx) => (await saveFormFiles(ctx, folder)).files[0].size);
await serve(app, { port: Number(port) });
