import { Router, serve } from "../../mod.ts";
import { port } from "./listen.ts";

await serve(new Router().get("/text", () => "Hello, world"), { port: Number(port) });
