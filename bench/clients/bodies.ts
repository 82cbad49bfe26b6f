// Sends costly bodies or bridge frames, and prints how many got each answer: URL PATH NAME COUNT
import process from "node:process";
import { bodies, flood, MIB } from "../../tests/soak/bodies.ts";
import { frames, sendFrames } from "../../tests/soak/frames.ts";

const [url, path, name, count] = process.argv.slice(2);
const counts = path === "/bridge"
  ? await sendFrames(new URL(url), frames[name](), Number(count))
  : await flood(new URL(url), path, bodies[name](16 * MIB), Number(count));
console.log(JSON.stringify(counts));
