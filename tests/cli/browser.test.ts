// What a person sees of the command: its page in a browser, and its QR code in a terminal.
// suite: slow once
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { qrCode } from "../../util/qr_code.ts";
import { openPage } from "../support/browser.ts";
import { CLI, porch } from "../support/command.ts";
import { lacks } from "../support/display.ts";
import { runCommand, tempDir } from "../support/mod.ts";
import { drive } from "../support/share_page.ts";

const file = (name, buffer) => ({ name, mimeType: "text/plain", buffer: Buffer.from(buffer) });

test("a signed-in browser uploads to a site, and a folder's index.html runs", async (t) => {
  const files = { "a.txt": "old", "app/index.html": "<script>document.title = 'ran'</script>" };
  const program = await porch(t, ["--upload", "--password", "secret"], files);
  const page = await openPage(t, program.url.replace("//", "//ada:secret@"));
  const { pick, answer, link, summary, expectNames } = drive(page);
  const large = randomBytes(9 * 1024 * 1024);
  await pick([file("a.txt", "new"), file("large", large)]);
  await answer("Keep both");
  await summary("2 uploaded");
  await expectNames(["app", "a (2).txt", "a.txt", "large"]);
  assert.ok(large.equals(readFileSync(join(program.dir, "large"))));
  assert.equal((await program.waitFor(/^PUT \/a\.txt\S* (\d+)/m))[1], "201");
  await link("Name").click();
  await expectNames(["app", "large", "a.txt", "a (2).txt"]);
  await link("app").click();
  await page.waitForFunction(() => document.title === "ran");
  assert.deepEqual(page.errors, []);
});

test("with --keep-both, the page asks nothing", async (t) => {
  const program = await porch(t, ["--upload", "--keep-both"], { a: "old" });
  const { pick, expectNames } = drive(await openPage(t, program.url));
  await pick(file("a", "new"));
  await expectNames(["a", "a (2)"]);
});

test("on a network, a terminal gets a QR code of the first address", async (t) => {
  if (process.platform !== "linux") return t.skip("this uses the script program of Linux");
  if (spawnSync("script", ["--version"]).error) return lacks(t, "script");
  const env = { RUNTIME: process.execPath, CLI: fileURLToPath(CLI) };
  const run = "deno" in process.versions ? "run --allow-all" : "";
  const command = `exec "$RUNTIME" ${run} "$CLI" --host 0.0.0.0 --port 0`;
  const program = runCommand(t, "script", ["-qfc", command, "/dev/null"], { env, cwd: tempDir(t) });
  await program.waitFor(/Ctrl-C/);
  const url = /On the network: (\S+)/.exec(program.output)?.[1];
  if (!url) return t.skip("this machine is on no network");
  assert.ok(program.output.replaceAll("\r", "").includes(qrCode(url).terminal), program.output);
});
