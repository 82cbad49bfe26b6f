// suite: deno bun node
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Router, saveFormFiles, saveUpload } from "../../mod.ts";
import { assertProblem, start, tempDir } from "../support/mod.ts";

const [ONE, TWO] = ["\u00e9", "e\u0301"];

async function uploads(t, files) {
  const root = tempDir(t, files);
  const app = new Router()
    .put("/*name", (ctx) => saveUpload(ctx, ctx.params.name, { root, overwrite: !!ctx.query("o") }))
    .post("/", (ctx) => saveFormFiles(ctx, root));
  const server = await start(t, app);
  return { root, server, put: (path, body) => server.fetch(path, { method: "PUT", body }) };
}

test("a name is taken in either of its Unicode forms", async (t) => {
  const { root, server, put } = await uploads(t, { [`${TWO}/${TWO}`]: "old", [`${TWO}.txt`]: "" });
  await assertProblem(put(`/${ONE}/${ONE}`, "new"), 409);
  assert.equal((await put(`/${ONE}/${ONE}?o=1`, "new")).status, 200);
  const body = new FormData();
  body.set("file", new File(["x"], `${ONE}.txt`));
  await assertProblem(server.fetch("/", { method: "POST", body }), 409);
  assert.equal(readdirSync(root, { recursive: true }).length, 3);
  assert.equal(readFileSync(join(root, TWO, TWO), "utf8"), "new");
});

test("uploads that race with both forms make one folder and one file", async (t) => {
  const { root, put } = await uploads(t);
  const paths = [ONE, TWO].flatMap((folder) => [ONE, TWO].map((name) => `/${folder}/${name}`));
  const responses = await Promise.all(paths.map((path) => put(path, "x")));
  assert.deepEqual(responses.map(({ status }) => status).sort(), [200, 409, 409, 409]);
  assert.equal(readdirSync(root, { recursive: true }).length, 2);
});
