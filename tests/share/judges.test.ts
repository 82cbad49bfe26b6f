// suite: slow deno bun node
// WebDAV clients that others wrote.
import assert from "node:assert/strict";
import { mkdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { basicAuth } from "../../mod.ts";
import { lacks } from "../support/display.ts";
import { runCommand, seeded, tempDir } from "../support/mod.ts";
import { ALL, contents, lockInfo, startShare } from "../support/share.ts";

const SLOW = { timeout: 180_000 };

async function has(t, program, flag = "--version") {
  return !/ENOENT|not found/i.test(await runCommand(t, program, [flag]).exited) ||
    lacks(t, program);
}

test("litmus passes, but for the tests that store dead properties", SLOW, async (t) => {
  if (!await has(t, "litmus")) return;
  const share = await startShare(t);
  const litmus = runCommand(t, "litmus", ["--keep-going", share.url], { cwd: tempDir(t) });
  await litmus.exited;
  const summaries = litmus.output.matchAll(
    /summary for `(\w+)': of (\d+) tests run: (\d+) passed/g,
  );
  assert.deepEqual(
    Object.fromEntries(
      Array.from(summaries, ([, suite, run, passed]) => [suite, `${passed}/${run}`]),
    ),
    { basic: "16/16", copymove: "13/13", props: "11/14", locks: "38/41", http: "4/4" },
    litmus.output,
  );
  const failed = Array.from(litmus.output.matchAll(/(\w+)\.* FAIL/g), ([, name]) => name);
  assert.deepEqual([...new Set(failed)], ["propset", "propmanyns", "propget", "owner_modify"]);
});

const ODD_TREE = {
  "plain.txt": "plain",
  "empty": "",
  "a b/c d.txt": "spaces",
  " leading and trailing .txt": "more spaces",
  "100%/%41 %zz.txt": "percent",
  "q?x=1&y#z;+,@$!.txt": "URL",
  "<a>&amp;'\".txt": "markup",
  "caf\u00e9/composed \u00e9.txt": "NFC",
  "cafe\u0301s/decomposed e\u0301.txt": "NFD",
  "\u65e5\u672c\u8a9e/\u05e9\u05dc\u05d5\u05dd \u{1f600}.txt": "scripts",
  "a:b*c|d[e]{f}^`~.txt": "not for Windows",
  "drawing.svgz": Buffer.from("1f8b08000000000000034b04004319b7e801000000", "hex"),
  "index.html": "<h1>Not a listing</h1>",
  [`${"long".repeat(60)}.txt`]: "long",
  "large.bin": seeded(1).bytes(3_000_000),
  ...Object.fromEntries(Array.from({ length: 120 }, (_, n) => [`many/${n}.txt`, `${n}`])),
};

test("rclone copies odd names in and out, moves and syncs, and finds the same", SLOW, async (t) => {
  if (!await has(t, "rclone")) return;
  const share = await startShare(t, {}, {
    allow: (ctx) => ctx.user ? ALL : [],
    signIn: basicAuth({ verify: (_name, password) => password === "secret" }),
  });
  const [source, back, home] = [tempDir(t, ODD_TREE), tempDir(t), tempDir(t)];
  mkdirSync(join(source, "empty folder"));
  utimesSync(join(source, "plain.txt"), 1_500_000_000, 1_500_000_000);
  const env = {
    HOME: home,
    RCLONE_CONFIG: join(home, "rclone.conf"),
    RCLONE_WEBDAV_URL: share.url,
    RCLONE_WEBDAV_VENDOR: "owncloud",
    RCLONE_WEBDAV_USER: "ada",
    RCLONE_RETRIES: "1",
    RCLONE_LOW_LEVEL_RETRIES: "1",
  };
  const rclone = async (...args) => {
    const program = runCommand(t, "rclone", args, { env });
    assert.equal(await program.exited, 0, program.output);
    return program.output.trim().split("\n").at(-1);
  };
  env.RCLONE_WEBDAV_PASS = await rclone("obscure", "secret");

  await rclone("copy", "--create-empty-src-dirs", source, ":webdav:tree");
  assert.deepEqual(contents(join(share.dir, "tree")), contents(source));
  assert.equal(statSync(join(share.dir, "tree/plain.txt")).mtimeMs, 1_500_000_000_000);
  await rclone("move", ":webdav:tree", ":webdav:moved here");
  await rclone("copy", "--create-empty-src-dirs", ":webdav:moved here", back);
  assert.deepEqual(contents(back), contents(source));

  rmSync(join(source, "many"), { recursive: true });
  writeFileSync(join(source, "a b/c d.txt"), "changed since");
  await rclone("sync", source, ":webdav:moved here");
  await rclone("copyto", ":webdav:moved here/large.bin", ":webdav:moved here/100%/#2.bin");
  writeFileSync(join(source, "100%/#2.bin"), ODD_TREE["large.bin"]);
  env.RCLONE_WEBDAV_VENDOR = "other";
  await rclone("check", "--download", source, ":webdav:moved here");
  assert.deepEqual(contents(join(share.dir, "moved here")), contents(source));
  await rclone("purge", ":webdav:moved here");
  assert.deepEqual(share.contents(), {});
});

test("cadaver edits a file under a lock, which keeps others out until then", SLOW, async (t) => {
  if (!await has(t, "cadaver")) return;
  const share = await startShare(t, { "my notes.txt": "one\n" });
  const home = tempDir(t);
  // The editor says that it has started, and saves once the test has tried to get in.
  writeFileSync(
    join(home, "editor"),
    '#!/bin/sh\necho editing\nuntil [ -e "$HOME/go" ]; do sleep 0.05; done\n' +
      'echo two >> "$1"\ntouch -d tomorrow "$1"\n',
    { mode: 0o755 },
  );
  const env = { HOME: home, EDITOR: join(home, "editor"), TMPDIR: home };
  const cadaver = runCommand(t, "cadaver", [share.url], { env, cwd: home });
  cadaver.child.stdin.end('ls\nedit "my notes.txt"\nquit\n');
  await cadaver.waitFor(/editing/);
  try {
    await share.expect(423, "PUT /my notes.txt", {}, "intruder");
    await share.expect(423, "LOCK /my notes.txt", {}, lockInfo());
    assert.equal((await share.expect(200, "GET /my notes.txt")).text, "one\n");
  } finally {
    writeFileSync(join(home, "go"), "");
  }
  assert.equal(await cadaver.exited, 0);
  assert.match(cadaver.output, /my notes.txt +4 /);
  assert.equal(readFileSync(join(share.dir, "my notes.txt"), "utf8"), "one\ntwo\n", cadaver.output);
  await share.expect(204, "PUT /my notes.txt", {}, "free again");
});
