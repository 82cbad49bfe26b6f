// Runs the programs of docs/getting-started.md as they are written there.
// suite: slow deno bun
import assert from "node:assert/strict";
import { copyFileSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { openPage } from "../support/browser.ts";
import { assertProblem, isBun, runCommand, startProgram, tempDir } from "../support/mod.ts";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const PAGE = readFileSync(join(ROOT, "docs/getting-started.md"), "utf8");
const blocks = (language) =>
  [...PAGE.matchAll(new RegExp(`^\`\`\`${language}\\n([^]*?)^\`\`\``, "gm"))].map(([, code]) =>
    code
  );
/** Any free port, because other tests run beside this one. */
const STEPS = blocks("ts").map((code) => code.replace("{ findPort: true }", "{ port: 0 }"));

/** The page's folder, with Porch and Zod linked in place of a download. */
function newProject(t, main) {
  const dir = tempDir(t, { "main.ts": main, "public/index.html": blocks("html")[0] });
  copyFileSync(join(ROOT, "examples/demo/media/dusk.webm"), join(dir, "public/film.webm"));
  mkdirSync(join(dir, "node_modules/@porch"), { recursive: true });
  symlinkSync(ROOT, join(dir, "node_modules/@porch/porch"), "junction");
  symlinkSync(join(ROOT, "node_modules/zod"), join(dir, "node_modules/zod"), "junction");
  if (!isBun) {
    const { imports } = JSON.parse(blocks("json")[0]);
    const config = { links: [ROOT], imports, nodeModulesDir: "manual", lock: false };
    writeFileSync(join(dir, "deno.json"), JSON.stringify(config));
  }
  return dir;
}

function startStep(t, index) {
  const cwd = newProject(t, STEPS[index]);
  return startProgram(t, "main.ts", [], { cwd, flags: ["--allow-net", "--allow-read"] });
}

async function assertSeeks(page) {
  const time = await page.evaluate(async () => {
    const video = document.querySelector("video");
    if (video.readyState === 0) await new Promise((resolve) => video.onloadedmetadata = resolve);
    video.currentTime = video.duration / 2;
    await new Promise((resolve) => video.onseeked = resolve);
    return video.currentTime;
  });
  assert.ok(time > 0);
}

async function assertCommentsSpread(t, url) {
  const first = await openPage(t, url);
  const second = await first.context().newPage();
  await Promise.all([second.waitForResponse("**/live"), second.goto(url)]);
  await first.fill("input", "<b>Lovely</b>");
  await first.click("button");
  assert.equal(await second.textContent("li"), "<b>Lovely</b>");
  await assertSeeks(second);
}

test("the first steps answer a request and check a body", async (t) => {
  assert.equal(STEPS.length, 4);
  const hello = await startStep(t, 0);
  assert.equal(await (await fetch(`${hello.url}/hello/Ada`)).text(), "Hello, Ada");

  const url = `${(await startStep(t, 1)).url}/comments`;
  // As `curl -d` sends it.
  const headers = { "content-type": "application/x-www-form-urlencoded" };
  const post = (body) => fetch(url, { method: "POST", headers, body });
  assert.equal((await post('{"text":"Lovely"}')).status, 204);
  await assertProblem(post('{"text":""}'), 422, /text/);
  assert.deepEqual(await (await fetch(url)).json(), [{ text: "Lovely" }]);
});

test("the video seeks, and then a comment reaches another window", async (t) => {
  await assertSeeks(await openPage(t, (await startStep(t, 2)).url));
  await assertCommentsSpread(t, (await startStep(t, 3)).url);
});

test("Bun's executable runs without its sources", { skip: !isBun }, async (t) => {
  const cwd = newProject(t, STEPS[3]);
  const [, ...args] = /^bun build.*/m.exec(PAGE)[0].split(" ");
  const build = runCommand(t, process.execPath, args, { cwd });
  assert.equal(await build.exited, 0, build.output);
  rmSync(join(cwd, "public"), { recursive: true });
  const program = runCommand(t, join(cwd, "film-night"), [], { cwd: tempDir(t) });
  const [url] = await program.waitFor(/http:\S+(?=\n)/);
  await assertCommentsSpread(t, url);
});
