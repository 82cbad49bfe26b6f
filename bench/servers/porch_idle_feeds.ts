// Holds subscriptions to topics, and tells its heap's size after a collection.
import process from "node:process";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { Bridge, serve, Topics } from "../../mod.ts";

function heapBytes(): number {
  if ("Bun" in globalThis) Bun.gc(true);
  else {
    setFlagsFromString("--expose-gc");
    runInNewContext("gc")();
  }
  return process.memoryUsage().heapUsed;
}

const topics = new Topics();
const follow = (name: number) => topics.get(name).feed({ snapshot: () => name });
await serve(new Bridge({ expose: { follow, heapBytes } }).router, {
  port: Number(process.argv[2]),
});
