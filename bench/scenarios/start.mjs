import assert from "node:assert/strict";
import { statSync } from "node:fs";

const BUNDLES = { Hono: "hono_start bundled", Porch: "porch_start bundled" };

/** Checks the server's reply, and then takes a figure from the server. */
const checked = (figure) => async ({ server }) => {
  assert.equal(await (await fetch(`${server.url}/text`)).text(), "Hello, world");
  return figure(server);
};
const start = { unit: "ms", rounds: 21, measure: checked(({ startMs }) => startMs) };

export const scenarios = {
  start: {
    ...start,
    title: "Start",
    servers: {
      Hono: "hono_start",
      bare: "bare",
      "Porch, router and server": "porch_start_small",
      "Porch, everything": "porch_start",
    },
  },
  "bundled-start": { ...start, title: "Bundled start", servers: BUNDLES },
  "bundle-size": {
    title: "Bundle size",
    unit: "kB",
    rounds: 1,
    servers: BUNDLES,
    measure: checked(({ path }) => statSync(path).size / 1000),
  },
};
