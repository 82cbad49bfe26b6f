// Sends costly bodies, and prints how many got each status: URL PATH BODY COUNT
import process from "node:process";
import { bodies, flood, MIB } from "../../tests/soak/bodies.ts";

const [url, path, name, count] = process.argv.slice(2);
const body = bodies[name](16 * MIB);
console.log(
  JSON.stringify(await flood(new URL(url), path, body, Number(count))),
);
