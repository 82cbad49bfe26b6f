// Mounts one router in many parents that it then drops, and prints how many of their handlers live.
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { Router } from "../../mod.ts";

const collect = (globalThis.Bun && (() => Bun.gc(true))) ?? globalThis.gc ??
  (setFlagsFromString("--expose-gc"), runInNewContext("gc"));

const child = new Router();
const app = new Router().mount("/a", new Router().mount("/b", child));
const handlers = Array.from({ length: 200 }, (_, index) => {
  const handler = () => index;
  new Router().get("/", handler).mount("/child", child);
  return new WeakRef(handler);
});
for (let round = 0; round < 4; round++) {
  await new Promise((resolve) => setTimeout(resolve, 20));
  collect();
}
child.get("/late", () => "late");
const late = await (await app.fetch("/a/b/late")).text();
console.log(JSON.stringify({ late, alive: handlers.filter((weak) => weak.deref()).length }));
