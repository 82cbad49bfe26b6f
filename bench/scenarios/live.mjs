import { scripted } from "../measure.mjs";
import { script } from "../processes.mjs";

export const scenarios = {
  broadcast: {
    title: "Broadcasts to 1,000 sockets",
    unit: "broadcasts per CPU second",
    servers: { "send loop": "bare_sockets", "Porch": "porch_live" },
    bunOnly: { "native publish": "bare_sockets publish" },
    measure: scripted(({ seconds }, url) => script("bun", "clients/broadcast.ts", url, seconds)),
  },
  burst: {
    title: "Socket deliveries",
    unit: "deliveries per CPU second",
    servers: {
      "send loop": "bare_sockets",
      "Porch": "porch_burst",
      "Porch, node engine": "porch_burst node",
    },
    bunOnly: { "native publish": "bare_sockets publish" },
    measure: scripted(({ seconds }, url) => script("bun", "clients/burst.ts", url, seconds)),
  },
  events: {
    title: "Event deliveries",
    unit: "deliveries per CPU second",
    servers: {
      "enqueue loop": "bare_events",
      "Porch": "porch_burst",
      "Porch, node engine": "porch_burst node",
    },
    measure: scripted(({ seconds }, url) => script("bun", "clients/burst.ts", url, seconds, "sse")),
  },
};
