// The node:http engine, doing the work of other scenarios.
import { scenarios as files } from "./files.mjs";
import { scenarios as routes } from "./routes.mjs";

const { text, params, echo } = routes;
const { small, range, large } = files;

function variants(prefix, settings, work) {
  return Object.fromEntries(
    Object.entries(work).map(([name, { title, together, measure }]) => [
      `${prefix}-${name}`,
      { title, together, measure, ...settings },
    ]),
  );
}

export const scenarios = {
  ...variants("engine", {
    section: "Engines",
    servers: { "native": "porch_engine", "node:http": "porch_engine node" },
  }, { text, range, large }),
  ...variants("node", {
    section: "On Node",
    runtimes: ["node"],
    servers: { "Hono": "hono_node", "Porch": "porch_engine" },
  }, { text, params, echo, small, range, large }),
};
