// The server that large bodies and frames are sent to. /stats tells what they have cost since it was last asked.
import { readFileSync } from "node:fs";
import process from "node:process";
import { toStandardJsonSchema } from "@valibot/to-json-schema";
import { type } from "arktype";
import * as v from "valibot";
import { z } from "zod";
import { z as z3 } from "zod/v3";
import { Bridge, checked, compress, Router, serve } from "../../mod.ts";

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const lists = {
  zod: z.array(z.object({ id: z.number(), name: z.string(), paid: z.boolean() })),
  zod3: z3.array(z3.object({ id: z3.number(), name: z3.string(), paid: z3.boolean() })),
  valibot: toStandardJsonSchema(
    v.array(v.object({ id: v.number(), name: v.string(), paid: v.boolean() })),
  ),
  arktype: type({ id: "number", name: "string", paid: "boolean" }).array(),
};

/** The main thread's time on a core, so that a busy machine does not look like a stall. */
const cpuMs = () => parseInt(readFileSync("/proc/self/schedstat", "utf8")) / 1e6;
let stallMs = 0;
let last = cpuMs();
setInterval(() => {
  const now = cpuMs();
  stallMs = Math.max(stallMs, now - last);
  last = now;
}, 10);

const mebibytes = (name) =>
  RegExp(`${name}:\\s*(\\d+)`).exec(readFileSync("/proc/self/status", "utf8"))[1] >> 10;

/** A handler keeps what it has read for a while, as one that awaits a database does. */
const keep = async (read) => (await Promise.all([read, read.then(() => sleep(50))]), "ok");

const app = new Router()
  .post("/bytes", (ctx) => keep(ctx.readBytes()))
  .post("/json", (ctx) => keep(ctx.readJson()))
  .post("/form", (ctx) => keep(ctx.readForm()))
  .post("/parts", async (ctx) => {
    for await (const _ of ctx.readParts());
    return "ok";
  })
  .post("/stream", (ctx) => keep(ctx.readStream().pipeTo(new WritableStream())))
  .post("/compress", compress(), async (ctx) => ctx.text(await ctx.readText()))
  .get("/stats", async () => {
    const longestStallMs = Math.round(stallMs);
    for (let pass = 0; pass < 3; pass++) {
      await sleep(20);
      globalThis.Bun ? Bun.gc(true) : globalThis.gc?.();
    }
    await sleep(20);
    stallMs = 0;
    const { heapUsed, external } = process.memoryUsage();
    const liveMiB = Math.round((heapUsed + external) / 2 ** 20);
    return {
      peakMiB: mebibytes("VmHWM"),
      rssMiB: mebibytes("VmRSS"),
      liveMiB,
      longestStallMs,
    };
  })
  .get("/text", () => "ok");
for (const [name, body] of Object.entries(lists)) {
  app.post(`/${name}`, (ctx) => keep(ctx.readJson(body)));
  app.post(`/checked/${name}`, checked({ body }, () => "ok"));
}
app.mount("/bridge", new Bridge({ expose: { take() {} } }).router);
const port = Number(process.argv[2] ?? 0);
console.log(
  (await serve(app, { port, engine: process.env.PORCH_ENGINE || undefined }))
    .url,
);
