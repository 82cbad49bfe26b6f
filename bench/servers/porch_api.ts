import { endpoint, endpoints, serve } from "../../mod.ts";
import { port } from "./listen.ts";
import { Order } from "./order_schema.ts";

const add = endpoint("POST", "/orders", { body: Order }, (ctx) => ctx.input.body);
await serve(endpoints({ add }), { port: Number(port) });
