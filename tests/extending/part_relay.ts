// Pipes each part of a form to the server that the argument names, and reports its own peak memory.
import process from "node:process";
import { Router, serve } from "@porch/porch";
import { engine } from "../support/platform.ts";

const app = new Router().post("/", async (ctx) => {
  const before = process.memoryUsage.rss();
  let peak = before;
  const timer = setInterval(() => peak = Math.max(peak, process.memoryUsage.rss()), 20);
  ctx.onEnd(() => clearInterval(timer));
  for await (const { fileName, body } of ctx.readParts({ maxBytes: 2 ** 31 })) {
    await (await fetch(`${process.argv[2]}/${fileName}`, {
      method: "PUT",
      body,
      duplex: "half",
      redirect: "error",
    })).text();
  }
  return { grownBytes: peak - before };
});
console.log(`${(await serve(app, { port: 0, engine })).url}/`);
