import { scripted } from "../measure.mjs";
import { script } from "../processes.mjs";

function deliveries(title, burst) {
  return {
    title,
    unit: "deliveries per CPU second",
    runtimes: ["deno", "bun", "node"],
    servers: { "socket.io on Node": "socket_io on-node", "Porch": "porch_feeds" },
    measure: scripted(({ seconds, label }, url) =>
      script("bun", "clients/feeds.ts", url, seconds, label.split(" ")[0], burst)
    ),
  };
}

export const scenarios = {
  feed: deliveries("Single events to 300 subscribers", 1),
  "feed-burst": deliveries("Bursts of 20 events to 300 subscribers", 20),
};
