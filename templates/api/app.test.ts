import assert from "node:assert/strict";
import { test } from "node:test";
import { client } from "@porch/porch/client";
import type { api } from "./api.ts";
import { app } from "./app.ts";

// A page makes its client in the same way, without `fetch`.
const tasks = client<typeof api>("http://localhost/api", { fetch: app.fetch });

test("a task that was added can be found", async () => {
  const added = await tasks["POST /tasks"]({ body: { title: "Water the plants" } });
  assert.ok(added.ok);
  const found = await tasks["GET /tasks/:id<int>"]({ params: { id: added.data.id } });
  assert.ok(found.ok);
  assert.equal(found.data.title, "Water the plants");
});

test("a task needs a title", async () => {
  const reply = await tasks["POST /tasks"]({ body: { title: "" } });
  assert.equal(reply.status, 422);
});
