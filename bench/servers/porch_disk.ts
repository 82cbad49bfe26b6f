import { compress, Router, saveUpload, serve, serveDir } from "../../mod.ts";
import { folder, port, variant } from "./listen.ts";

const root = variant === "compress" ? folder : `${folder}/share`;
const app = new Router();
if (variant === "compress") app.use(compress());
app
  .get("/ping", () => "pong")
  .get("/files/*", serveDir(root, { listing: true }))
  .put("/files/*name", (ctx) => saveUpload(ctx, ctx.params.name, { root, overwrite: true }));
await serve(app, { port: Number(port) });
