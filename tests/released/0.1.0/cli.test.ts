import assert from "node:assert/strict";
import { test } from "node:test";
import { spawn } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { makeCertificate } from "./certificate.ts";
import { folder, httpsText, until } from "./support.ts";

const CLI = fileURLToPath(import.meta.resolve("@porch/porch/cli"));
const RUN = "deno" in process.versions ? ["run", "--allow-all", CLI] : [CLI];
const isWindows = process.platform === "win32";

/** Runs the command on this runtime. Programs in `cwd` come first on its PATH. */
function porch(args: string[], cwd = ".") {
  const env = { ...process.env, PATH: cwd + delimiter + process.env.PATH };
  const child = spawn(process.execPath, [...RUN, ...args], {
    cwd,
    env,
    stdio: ["ignore", "pipe", "pipe"],
  });
  const exited = new Promise((resolve) => child.on("close", resolve));
  const run = {
    output: "",
    exited,
    async url(): Promise<string> {
      const find = () => /https?:\/\/[\w.]+:\d+/.exec(run.output)?.[0];
      await until(() => find() || child.exitCode !== null);
      return find() ?? assert.fail(run.output);
    },
    stop() {
      // After child.kill(), Deno reports the signal in place of the exit code.
      if (child.exitCode === null && child.signalCode === null) process.kill(child.pid!);
      return exited;
    },
    [Symbol.asyncDispose]: async () => void await run.stop(),
  };
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (text) => run.output += text);
  }
  return run;
}

async function text(url: string, init?: RequestInit): Promise<string> {
  return await (await fetch(url, init)).text();
}

test("0.1.0: porch serves a folder", async () => {
  using dir = folder({ "new/index.html": "home", "new/sub/note.txt": "note" });
  await using run = porch([
    "new",
    "--port",
    "0",
    "--host",
    "127.0.0.1",
    "--spa",
    "--cors",
    "--listing",
  ], dir.path);
  const url = await run.url();
  assert.equal(await text(`${url}/deep/link`, { headers: { accept: "text/html" } }), "home");
  assert.match(await text(`${url}/sub/`), /note\.txt/);
  const note = await fetch(`${url}/sub/note.txt`, { headers: { origin: "https://app.example" } });
  assert.deepEqual([await note.text(), note.headers.get("access-control-allow-origin")], [
    "note",
    "*",
  ]);
  await until(() => run.output.includes("/sub/note.txt"));
  if (!isWindows) assert.equal(await run.stop(), 0);
});

test("0.1.0: porch takes uploads, quietly", async () => {
  using dir = folder({ "-in/old.txt": "old" });
  await using run = porch(["--port=0", "--upload", "--quiet", "--", "-in"], dir.path);
  const url = await run.url();
  for (const name of ["new.txt", "old.txt"]) {
    await text(`${url}/${name}`, { method: "PUT", body: "sent" });
  }
  assert.deepEqual(
    ["new.txt", "old.txt"].map((name) => readFileSync(join(dir.path, "-in", name), "utf8")),
    ["sent", "old"],
  );
  await run.stop();
  assert.doesNotMatch(run.output, /new\.txt/);
});

test("0.1.0: porch serves HTTPS", async () => {
  const { cert, key } = makeCertificate();
  using dir = folder({ "note.txt": "note", "cert.pem": cert, "key.pem": key });
  await using run = porch(["-p", "0", "-q", "--cert", "cert.pem", "--key", "key.pem"], dir.path);
  assert.equal(await httpsText(`${await run.url()}/note.txt`, cert), "note");
  await run.stop();
  assert.doesNotMatch(run.output, /note\.txt/);
});

test("0.1.0: porch opens the default browser", { skip: isWindows }, async () => {
  const opener = '#!/bin/sh\nprintf %s "$1" > "$0.tmp"\nmv "$0.tmp" "$(dirname "$0")/opened"\n';
  for (const flag of ["--open", "-o"]) {
    using dir = folder({ "xdg-open": opener, "open": opener });
    await using run = porch(["-p", "0", flag], dir.path);
    const url = await run.url();
    await until(() => existsSync(join(dir.path, "opened")));
    assert.equal(new URL(readFileSync(join(dir.path, "opened"), "utf8")).origin, url);
  }
});

test("0.1.0: porch gives its help, its version and its exit codes", async () => {
  for (
    const [flag, output] of [
      ["--help", /--port/],
      ["-h", /--port/],
      ["--version", /\d+\.\d+\.\d+/],
      ["-v", /\d+\.\d+\.\d+/],
    ] as const
  ) {
    const run = porch([flag]);
    assert.equal(await run.exited, 0);
    assert.match(run.output, output);
  }
  assert.deepEqual(
    [await porch(["no-such-folder"]).exited, await porch(["--no-such-flag"]).exited],
    [1, 2],
  );
});
