import { sValidator } from "@hono/standard-validator";
import { Hono } from "hono";
import { listen } from "./listen.ts";
import { Order } from "./order_schema.ts";

listen(
  new Hono().post("/orders", sValidator("json", Order), (c) => c.json(c.req.valid("json"))).fetch,
);
