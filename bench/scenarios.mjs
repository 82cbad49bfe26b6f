// The work that is measured: every module in scenarios/. In each scenario, the first server is the
// one that the others are a ratio of. With `together`, its servers are measured over the same
// seconds, so that a change in the machine's speed reaches them all alike.
import { readdirSync } from "node:fs";

const folder = new URL("./scenarios/", import.meta.url);
const areas = await Promise.all(readdirSync(folder).map((name) => import(new URL(name, folder))));

export const scenarios = Object.assign({}, ...areas.map((area) => area.scenarios));

export function writeFixtures(folder) {
  for (const area of areas) area.writeFixtures?.(folder);
}
