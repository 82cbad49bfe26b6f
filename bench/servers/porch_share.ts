import { fileShare, Router, serve } from "../../mod.ts";
import { folder, port } from "./listen.ts";

const app = new Router()
  .get("/ping", () => "pong")
  .mount("/", fileShare(`${folder}/drive`, { allow: ["read", "upload", "manage"] }));
await serve(app, { port: Number(port) });
