// Uploads to a file system that misbehaves.
import assert from "node:assert/strict";
import { mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { test } from "node:test";
import { resumableUploads, Router, saveFormFiles, saveUpload } from "../../mod.ts";
import { interceptDisk, systemError } from "../support/disk.ts";
import {
  assertProblem,
  canListOpenFiles,
  captureConsole,
  openFiles,
  start,
  tempDir,
  until,
} from "../support/mod.ts";
import { FORM_TYPE, multipart, tree } from "../support/uploads.ts";

const CODES = ["ENOTSUP", "EPERM", "EBUSY", "EIO", "ENOSPC"];
/** How a response may name each cause. Any other is a 500, and the log names it. */
const WORDS = { EPERM: /EPERM|no permission/, EBUSY: /EBUSY|is busy/, ENOSPC: /disk is full/ };
const OLD = { a: "old a", b: "old b" };
const TUS = { "tus-resumable": "1.0.0", "content-type": "application/offset+octet-stream" };
const [FIRST, SECOND] = ["1", "2"].map((digit) => digit.repeat(32));

const state = (fields) => JSON.stringify({ version: 2, metadata: "", done: false, ...fields });
const form = multipart(...["a", "b", "c"].map((name) => [`name=f; filename=${name}`, "new"]));

/** Each case is one request, the files before it, and the visible files after it has succeeded. */
const CASES = {
  "a new file": { request: ["PUT", "raw/d/c", {}, "new"], after: { ...OLD, "d/c": "new" } },
  "a file that replaces another": {
    request: ["PUT", "raw/a?overwrite", { "if-match": "*" }, "new"],
    after: { ...OLD, a: "new" },
  },
  "a file that is kept beside another": {
    request: ["PUT", "raw/a?keepBoth", {}, "new"],
    after: { ...OLD, "a (2)": "new" },
  },
  "a form that replaces files": {
    request: ["POST", "form?overwrite", { "content-type": FORM_TYPE }, form],
    after: { a: "new", b: "new", c: "new" },
  },
  "a tus upload in one request": {
    request: ["POST", "tus", { ...TUS, "upload-length": 3 }, "new"],
    after: { ...OLD, ID: "new" },
  },
  "the rest of a tus upload": {
    before: { [`${FIRST}.json`]: state({ length: null }), [`${FIRST}.part`]: "ne" },
    request: ["PATCH", `tus/${FIRST}`, { ...TUS, "upload-offset": 2, "upload-length": 3 }, "w"],
    after: { ...OLD, ID: "new" },
    async resume(send) {
      const offset = (await send("HEAD", `tus/${FIRST}`, TUS)).headers.get("upload-offset");
      assert.ok(offset >= 2);
      const headers = { ...TUS, "upload-offset": offset, "upload-length": 3 };
      return send("PATCH", `tus/${FIRST}`, headers, "new".slice(offset));
    },
  },
  "the joining of tus uploads": {
    before: {
      [`${FIRST}.json`]: state({ length: 2, concat: "partial" }),
      [`${FIRST}.part`]: "ne",
      [`${SECOND}.json`]: state({ length: 1, concat: "partial" }),
      [`${SECOND}.part`]: "w",
    },
    request: ["POST", "tus", { ...TUS, "upload-concat": `final;${FIRST} ${SECOND}` }],
    after: { ...OLD, ID: "new" },
    resume(send) {
      return send(...this.request);
    },
  },
};

/** A server with a folder for each run, so that runs which wait to try again can overlap. */
async function faultyServer(t) {
  const top = tempDir(t);
  const hooks = [];
  const logged = captureConsole(t);
  const app = new Router().all("/:run/*", (ctx) => {
    const root = join(top, ctx.params.run);
    const options = Object.fromEntries([...ctx.url.searchParams.keys()].map((key) => [key, true]));
    return new Router()
      .put("/:run/raw/*name", (ctx) => saveUpload(ctx, ctx.params.name, { root, ...options }))
      .post("/:run/form", (ctx) => saveFormFiles(ctx, root, options))
      .mount("/:run/tus", resumableUploads({ dir: root }))
      .fetch(ctx.request);
  });
  const server = await start(t, app);
  interceptDisk(t, top + sep, (call) => {
    return hooks[parseInt(relative(top, call.path))]?.(call);
  });

  function prepare(hook, states = {}) {
    const run = hooks.push(hook) - 1;
    const dir = join(top, String(run));
    // Requests for one tus ID take turns, even in different folders.
    const own = (text) => text.replace(/1{32}|2{32}/g, (id) => `${run}f`.padEnd(32, id));
    mkdirSync(join(dir, ".tus"), { recursive: true });
    for (const name in OLD) writeFileSync(join(dir, name), OLD[name]);
    for (const name in states) writeFileSync(join(dir, ".tus", own(name)), states[name]);
    const visible = (name) => !name.startsWith(".") && statSync(join(dir, name)).isFile();
    const entry = (name) => [name.replace(/^\w{32}$/, "ID"), readFileSync(join(dir, name), "utf8")];
    return {
      send: (method, path, headers, body) =>
        server.fetch(`/${run}/${own(path)}`, {
          method,
          headers: JSON.parse(own(JSON.stringify(headers))),
          body,
        }),
      repair: () => hooks[run] = undefined,
      files: () => Object.fromEntries(tree(dir).filter(visible).map(entry)),
      leftovers: () => tree(dir).filter((name) => name.includes(".porch-")),
    };
  }
  const wasLogged = (error) => logged.flat().some((one) => one === error || one?.cause === error);
  return { top, prepare, wasLogged };
}

/** Fails call number `at` of one name, or every call of that name, and checks what comes of it. */
async function tryFault({ prepare, wasLogged }, example, { name, at, code }) {
  const error = systemError(code, { name, path: "a file" });
  let count = 0;
  const run = prepare((call) => {
    if (call.name === name && (at === "always" || count++ === at)) throw error;
  }, example.before);
  const response = await run.send(...example.request);
  const text = await response.text();
  run.repair();
  const cannotRemove = at === "always" && /unlink|rmdir/.test(name);
  if (!cannotRemove) assert.deepEqual(run.leftovers(), []);
  else assert.ok(run.leftovers().length === 0 || wasLogged(error));
  if (response.ok) {
    assert.deepEqual(run.files(), example.after);
    return "saved";
  }
  assert.ok(response.status === 500 ? wasLogged(error) : WORDS[code]?.test(text), text);
  const { ID: whole, ...others } = run.files();
  assert.deepEqual(others, OLD);
  // A tus upload may be whole on the disk although we failed to note that.
  assert.ok(whole === undefined || whole === "new");
  if (example.resume) {
    const resumed = await example.resume(run.send);
    assert.ok(resumed.ok, await resumed.text());
    assert.deepEqual(run.files(), example.after);
  }
  return "refused";
}

for (const [title, example] of Object.entries(CASES)) {
  test(`whichever disk call fails, ${title} is saved or fails cleanly`, async (t) => {
    const server = await faultyServer(t);
    const counts = {};
    const sound = server.prepare(
      ({ name }) => void (counts[name] = -~counts[name]),
      example.before,
    );
    assert.ok((await sound.send(...example.request)).ok);
    assert.deepEqual(sound.files(), example.after);
    assert.ok(counts.open && counts.write && counts.fsync && counts.close);

    const faults = Object.entries(counts).flatMap(([name, count]) =>
      ["always", ...Array(count).keys()].flatMap((at) => CODES.map((code) => ({ name, at, code })))
    ).sort((a, b) => (b.at === "always") - (a.at === "always")).values();
    const outcomes = new Set();
    const failures = [];
    await Promise.all(Array.from({ length: 24 }, async () => {
      for (const fault of faults) {
        await tryFault(server, example, fault).then(
          (outcome) => outcomes.add(outcome),
          (error) => failures.push(`${Object.values(fault).join(" ")}: ${error.message}`),
        );
      }
    }));
    assert.deepEqual(failures.slice(0, 10), []);
    assert.deepEqual([...outcomes].sort(), ["refused", "saved"]);
    if (canListOpenFiles) await until(() => openFiles(server.top).length === 0);
  });
}

test("every kind of upload is saved on a share that has no fsync", async (t) => {
  const server = await faultyServer(t);
  for (const example of Object.values(CASES)) {
    const fault = { name: "fsync", at: "always", code: "ENOTSUP" };
    assert.equal(await tryFault(server, example, fault), "saved");
  }
});

test("a file that is in use is replaced once it is free, or else the 409 says why", async (t) => {
  const { prepare } = await faultyServer(t);
  const heldFor = (tries) =>
    prepare((call) => {
      if (call.name === "rename" && tries-- > 0) throw systemError("EPERM", call);
    });
  const [brief, long] = [heldFor(3), heldFor(Infinity)];
  assert.equal((await (await brief.send("PUT", "raw/a?overwrite", {}, "new")).json()).size, 3);
  await assertProblem(long.send("PUT", "raw/a?overwrite", {}, "new"), 409, /"a".* in use/);
  assert.deepEqual([brief.files().a, long.files(), long.leftovers()], ["new", OLD, []]);
});

test("tus does not count bytes that it failed to sync", async (t) => {
  const { before, request } = CASES["the rest of a tus upload"];
  const run = (await faultyServer(t)).prepare(({ name, path }) => {
    if (name === "fsync" && path.endsWith(".part")) {
      throw systemError("EIO", { name, path });
    }
  }, before);
  await assertProblem(run.send(...request), 500);
  assert.equal((await run.send("HEAD", `tus/${FIRST}`, TUS)).headers.get("upload-offset"), "2");
  assert.deepEqual(run.files(), OLD);
});
