// The command's help and its refusals. Each case starts a process, which is slowest on Node.
// suite: deno bun
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { finished, manifest, SITE } from "../support/command.ts";
import { tempDir } from "../support/mod.ts";

test("a bad flag, folder or certificate is one line and a non-zero exit", async (t) => {
  const pem = (label) => `-----BEGIN ${label}-----\nAAAA\n-----END ${label}-----\n`;
  const cwd = tempDir(t, {
    ...SITE,
    empty: "\n",
    cert: pem("CERTIFICATE"),
    key: pem("PRIVATE KEY"),
  });
  for (
    const [args, code, message] of [
      ["--prot 80", 2, /"--prot": there is no such flag/],
      ["--port", 2, /needs a value/],
      ["--host --spa", 2, /needs a value/],
      ["--port 65536", 2, /from 0 to 65535/],
      ["--spa=false", 2, /pass it alone/],
      ["docs other", 2, /pass one folder/],
      ["--cert cert", 2, /both --cert and --key/],
      ["--keep-both", 2, /pass --upload too/],
      ["--password=", 2, /needs a value/],
      ["--password a --password-file b", 2, /pass one of them/],
      ["--password-file gone", 1, /"gone" as --password-file: there is no such file/],
      ["--password-file empty", 1, /first line is empty/],
      ["missing", 1, /"missing": there is no such folder/],
      ["-q -- --spa", 1, /"--spa": there is no such folder/],
      ["index.html --upload", 1, /it is a file, and uploads need a folder/],
      ["key --cert cert --key key", 1, /it is the key or the password file/],
      ["--manage --spa", 2, /both --spa and --manage/],
      ["--manage --keep-both", 2, /both --keep-both and --manage/],
      ["--manage --public-read", 2, /pass --password or --password-file too/],
      ["--share --public-read --password a", 2, /would guard nothing/],
      ["--cert gone --key key", 1, /"gone" as --cert: there is no such file/],
      ["--cert key --key cert", 1, /no PEM certificate/],
      ["-p 0 --cert cert --key key", 1, /Cannot listen/],
    ]
  ) {
    const [exit, output] = await finished(t, args.split(" "), { cwd });
    assert.match(output, /^Cannot .*\n$/);
    assert.match(output, message);
    assert.equal(exit, code, args);
  }
});

test("--version is the packages' version, and --help has the flags that the manual has", async (t) => {
  const { version } = manifest("deno.json");
  assert.equal(manifest("package.json").version, version);
  assert.deepEqual(await finished(t, ["--version"], { flags: [] }), [0, `${version}\n`]);
  const [exit, help] = await finished(t, ["--help"], { flags: [] });
  const manual = readFileSync(new URL("../../docs/cli.md", import.meta.url), "utf8");
  assert.equal(exit, 0);
  assert.deepEqual(
    help.match(/(?<=^ {2}(-\w,| {3}) )--[\w-]+/gm),
    manual.split("## Flags")[1].match(/(?<=^\| `)--[\w-]+/gm),
  );
});
