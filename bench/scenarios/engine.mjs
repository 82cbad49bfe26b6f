// The node:http engine, doing the work of other scenarios.
import { scenarios as files } from "./files.mjs";
import { scenarios as routes } from "./routes.mjs";

const { text, params, echo } = routes;
const { small, range, large } = files;

function variants(prefix, heading, settings, work) {
  return Object.fromEntries(
    Object.entries(work).map(([name, { title, together, measure }]) => [
      `${prefix}-${name}`,
      { title: `${heading}: ${title}`, together, measure, ...settings },
    ]),
  );
}

export const scenarios = {
  ...variants("engine", "Engines", {
    servers: { "Porch": "porch_engine", "Porch on node:http": "porch_engine node" },
  }, { text, range, large }),
  ...variants("node", "On Node", {
    runtimes: ["node"],
    servers: { "Hono (Node adapter)": "hono_node", "Porch": "porch_engine" },
  }, { text, params, echo, small, range, large }),
};
