// Hubs for clients that send too much or read too little. "/stall" gives the longest stall so far.
import process from "node:process";
import { Router, serve, WebSocketHub } from "../../mod.ts";

const [port, , variant] = process.argv.slice(2);
const work = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, 1));
const hubs = {
  async: new WebSocketHub({ onMessage: work }),
  ordered: new WebSocketHub({ ordered: true, onMessage: work }),
  echo: new WebSocketHub({ onMessage: (client, data) => client.send(data) }),
};

let stallMs = 0;
let tickedAt = performance.now();
function tick(): void {
  stallMs = Math.max(stallMs, performance.now() - tickedAt);
  tickedAt = performance.now();
}
setInterval(tick, 5);

const app = new Router().get("/stall", () => stallMs);
for (const [name, hub] of Object.entries(hubs)) app.get(`/${name}`, hub.upgrade);
await serve(app, { port: Number(port), engine: variant === "node" ? "node" : undefined });
