// Sends a burst to every socket for each message, and to every event stream for each POST.
import { Channel, Router, serve, WebSocketHub } from "../../mod.ts";
import { BURST } from "./burst_messages.ts";
import { port, variant } from "./listen.ts";

const hub = new WebSocketHub({ onMessage: () => BURST.forEach((data) => hub.broadcast(data)) });
const channel = new Channel();
const app = new Router()
  .get("/hub", hub.upgrade)
  .get("/events", channel.sse)
  .post("/burst", () => BURST.forEach((data) => channel.publish(data)));
await serve(app, { port: Number(port), ...(variant === "node" && { engine: "node" }) });
