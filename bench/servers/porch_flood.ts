// Hubs and a large response, for clients that send too much or read too little.
// "/stall" gives the longest stall so far.
import process from "node:process";
import { Router, serve, WebSocketHub } from "../../mod.ts";

const [port, , variant] = process.argv.slice(2);
const work = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, 1));
const hubs = {
  async: new WebSocketHub({ onMessage: work }),
  ordered: new WebSocketHub({ ordered: true, onMessage: work }),
  echo: new WebSocketHub({ onMessage: (client, data) => client.send(data) }),
};

function clocks(): [wallMs: number, cpuMs: number] {
  const { user, system } = process.cpuUsage();
  return [performance.now(), (user + system) / 1000];
}

// The lesser of the two, so that neither other programs nor our other threads count.
let stallMs = 0;
let before = clocks();
setInterval(() => {
  const now = clocks();
  stallMs = Math.max(stallMs, Math.min(now[0] - before[0], now[1] - before[1]));
  before = now;
}, 5);

const large = "a".repeat(8 * 1024 * 1024);
const app = new Router().get("/stall", () => stallMs).get("/large", () => large);
for (const [name, hub] of Object.entries(hubs)) {
  app.get(`/${name}`, hub.upgrade);
}
await serve(app, {
  port: Number(port),
  engine: variant === "node" ? "node" : undefined,
});
