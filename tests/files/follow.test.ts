import assert from "node:assert/strict";
import { appendFileSync, renameSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { followFile, Router } from "../../mod.ts";
import { openEvents } from "../support/events.ts";
import {
  assertProblem,
  canListOpenFiles,
  openFiles,
  start,
  tempDir,
  until,
} from "../support/mod.ts";

test("followFile sends a file as it grows, until it is renamed, truncated or left", async (t) => {
  const root = tempDir(t, {
    "a.log": "one ",
    "b.log": "one ",
    "c.log": "one ",
    "d.log": "old new",
  });
  const server = await start(
    t,
    new Router().get("/:name", (ctx) =>
      followFile(ctx, ctx.params.name, {
        root,
        idleMs: ctx.query("idle", "int"),
        tailBytes: ctx.query("tail", "int"),
      })),
  );
  const streams = await Promise.all(
    ["a", "b", "c"].map((name) => openEvents(t, `${server.url}/${name}.log`)),
  );
  await until(() => streams.every(({ text }) => text === "one "));
  for (const name of ["a", "b", "c"]) appendFileSync(join(root, `${name}.log`), "two ");
  await until(() => streams.every(({ text }) => text === "one two "));

  appendFileSync(join(root, "a.log"), "three");
  renameSync(join(root, "a.log"), join(root, "a.old"));
  truncateSync(join(root, "b.log"));
  streams[2].leave();
  assert.deepEqual([await streams[0].finished, streams[0].text, await streams[1].finished], [
    "ended",
    "one two three",
    "ended",
  ]);
  assert.equal(await (await server.fetch("/d.log?idle=50&tail=3")).text(), "new");
  await assertProblem(server.fetch("/..%2Fa.log"), 404);
  if (canListOpenFiles) await until(() => openFiles(root).length === 0);
});
