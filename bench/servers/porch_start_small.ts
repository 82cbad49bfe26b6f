import { Router } from "../../router.ts";
import { serve } from "../../server.ts";
import { port } from "./listen.ts";

await serve(new Router().get("/text", () => "Hello, world"), { port: Number(port) });
