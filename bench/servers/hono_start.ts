import { Hono } from "hono";
import { listen } from "./listen.ts";

listen(new Hono().get("/text", (c) => c.text("Hello, world")).fetch);
