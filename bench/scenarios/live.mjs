import { scripted } from "../measure.mjs";
import { script } from "../processes.mjs";

export const scenarios = {
  broadcast: {
    title: "Broadcast to 1,000 sockets",
    unit: "broadcasts per CPU second",
    servers: { "send loop": "bare_sockets", "Porch": "porch_live" },
    bunOnly: { "native publish": "bare_sockets publish" },
    measure: scripted(({ seconds }, url) => script("bun", "clients/broadcast.ts", url, seconds)),
  },
};
