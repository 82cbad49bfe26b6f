import { scripted } from "../measure.mjs";
import { script } from "../processes.mjs";

function calls(title, inFlight) {
  return {
    title,
    unit: "calls per CPU second",
    together: true,
    servers: { birpc: "bare_sockets birpc", Porch: "porch_live" },
    measure: scripted(({ runtime, seconds, label }, url) =>
      script(runtime, "clients/calls.ts", url, seconds, label.split(" ")[0], inFlight)
    ),
  };
}

export const scenarios = {
  bridge: calls("Bridge calls, one at a time", 1),
  calls: calls("Bridge calls, 50 at once", 50),
};
