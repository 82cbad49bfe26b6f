// Publishes events to the subscribers of a bridge's feed, as many at once as a page asks for.
import process from "node:process";
import { Bridge, Channel, Router, serve } from "../../mod.ts";
import { EVENTS } from "./feed_events.ts";

const channel = new Channel();
const bridge = new Bridge({
  expose: { prices: () => channel },
  onMessage: (_page, count) => EVENTS.slice(0, count).forEach((event) => channel.publish(event)),
});
await serve(new Router().mount("/", bridge.router), {
  port: Number(process.argv[2]),
});
