import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { openPage } from "../support/browser.ts";
import { runCommand, runProgram, startProgram, tempDir } from "../support/mod.ts";

const MAIN = new URL("../../examples/demo/main.ts", import.meta.url);
const CLIP = readFileSync(new URL("../../examples/demo/media/dusk.webm", import.meta.url));
const flags = ["--allow-net", "--allow-read"];

test("in the demo a browser seeks in a user's video, sees its requests and chats", async (t) => {
  const demo = await startProgram(t, MAIN, [
    tempDir(t, { "trips/año #1.webm": CLIP, "a.txt": "", ".hidden": "" }),
  ], { flags });
  const page = await openPage(t, demo.url);
  await page.waitForFunction(`document.querySelector("video").duration > 25`);
  assert.deepEqual(await page.locator("#files a").allTextContents(), [
    "a.txt",
    "trips/año #1.webm",
  ]);
  const landed = await page.evaluate(`new Promise((resolve) => {
    const video = document.querySelector("video");
    video.onseeked = () => resolve(video.currentTime);
    video.currentTime = 24;
  })`);
  assert.equal(landed, 24);
  await page.locator("#requests").getByText("206 /media/trips/año #1.webm bytes").first().waitFor();

  const other = await page.context().newPage();
  await other.goto(demo.url);
  await other.fill("input", "<b>hello</b>");
  await other.click("button");
  await page.locator("#chat").getByText("<b>hello</b>").waitFor();
  assert.deepEqual(page.errors, []);
});

test("curl resumes a download from the demo", async (t) => {
  const demo = await startProgram(t, MAIN, [], { flags });
  const part = join(tempDir(t), "dusk.webm");
  writeFileSync(part, CLIP.subarray(0, 5000));
  const curl = runCommand(t, "curl", [
    "-sS",
    "--noproxy",
    "*",
    "-C",
    "-",
    "-o",
    part,
    "-w",
    "%{http_code}",
    `${demo.url}/media/dusk.webm`,
  ]);
  if (/ENOENT|not found/.test(await curl.exited)) return t.skip("curl is not installed");
  assert.equal(curl.output, "206");
  assert.ok(CLIP.equals(readFileSync(part)));
});

test("the demo names a mistake in its arguments, with no stack trace", async (t) => {
  for (
    const [args, message] of [
      [[join(tempDir(t), "nowhere")], /^Cannot serve ".*nowhere": there is no such folder\n/],
      [["--prot", "1"], /--prot/],
      [["--port"], /--port <value>/],
      [["--port", "x"], /^Cannot use "x" as --port/],
    ]
  ) {
    const demo = runProgram(t, MAIN, args, { flags });
    assert.equal(await demo.exited, 1);
    assert.match(demo.output, message);
    assert.match(demo.output, /^.+\nThe demo takes: .+\n$/);
  }
});
