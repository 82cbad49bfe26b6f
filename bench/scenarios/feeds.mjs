import { scripted } from "../measure.mjs";
import { runClient, script } from "../processes.mjs";

function deliveries(title, burst) {
  return {
    title,
    unit: "deliveries per CPU second",
    runtimes: ["deno", "bun", "node"],
    servers: {
      "socket.io on Node": "socket_io on-node",
      "Porch": "porch_feeds",
    },
    measure: scripted(({ seconds, label }, url) =>
      script("bun", "clients/feeds.ts", url, seconds, label.split(" ")[0], burst)
    ),
  };
}

function idle(title, topics) {
  return {
    title,
    unit: "KiB of heap",
    runtimes: ["deno", "bun", "node"],
    rounds: 1,
    servers: { "Porch": "porch_idle_feeds" },
    measure: async ({ server }) =>
      Number(await runClient(script("bun", "clients/idle_feeds.ts", server.url, topics))) / 1024,
  };
}

export const scenarios = {
  feed: deliveries("Single events to 300 subscribers", 1),
  "feed-burst": deliveries("Bursts of 20 events to 300 subscribers", 20),
  "feed-idle": idle("10,000 idle subscriptions to 100 topics", 100),
  "topic-idle": idle("10,000 idle subscriptions, each to its own topic", 10_000),
};
