import { Elysia } from "elysia";
import { isBun, listen, port } from "./listen.ts";
import { Order } from "./order_schema.ts";

const app = new Elysia().post("/orders", ({ body }) => body, { body: Order });
if (isBun) app.listen({ hostname: "127.0.0.1", port: Number(port) });
else listen(app.fetch);
