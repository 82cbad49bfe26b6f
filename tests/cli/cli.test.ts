import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { existsSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { get } from "node:https";
import { networkInterfaces } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { Router } from "../../mod.ts";
import { makeCertificate } from "../support/certificate.ts";
import { basic, CLI, finished, manifest, porch, SITE } from "../support/command.ts";
import {
  assertProblem,
  isNode,
  rawRequest,
  runCommand,
  runProgram,
  start,
  startProgram,
  tempDir,
  until,
} from "../support/mod.ts";
import { beginRequest, stagedBytes, tree } from "../support/uploads.ts";

const LEAST = ["--allow-net", "--allow-read"];
const posix = { skip: process.platform === "win32" && "needs POSIX signals and links" };

// Deno's `child.kill` sends one signal at most, and then reports it in place of the exit code.
const signal = ({ child }, name) => process.kill(child.pid, name);

test("porch serves the current folder, logs requests, and does nothing more unasked", async (t) => {
  const cwd = tempDir(t, SITE);
  const flags = ["--allow-net", "--allow-read"];
  const program = await startProgram(t, CLI, ["-p", "0"], { cwd, flags });
  assert.ok(program.output.startsWith(`Serving ${cwd} at http://127.0.0.1:`));
  const home = await fetch(program.url);
  assert.deepEqual([await home.text(), home.headers.has("access-control-allow-origin")], [
    "home",
    false,
  ]);
  for (const path of ["/docs/", "/deep/link", "/.env"]) {
    await assertProblem(fetch(program.url + path, { headers: { accept: "text/html" } }), 404);
  }
  await assertProblem(fetch(`${program.url}/new`, { method: "PUT", body: "x" }), 405);
  await program.waitFor(/^GET \/ 200 [^]*^PUT \/new 405 /m);
  assert.doesNotMatch(program.output, /network/);
});

test("--spa, --listing, --cors and --quiet each do their part", posix, async (t) => {
  const program = await porch(t, ["--spa", "--listing", "--cors", "--quiet"]);
  const page = await program.fetch("/deep/link", { headers: { accept: "text/html" } });
  assert.deepEqual([await page.text(), page.headers.get("access-control-allow-origin")], [
    "home",
    "*",
  ]);
  await assertProblem(program.fetch("/gone.js"), 404);
  const listing = await (await program.fetch("/docs/")).text();
  assert.match(listing, /href="a\.txt"/);
  assert.doesNotMatch(listing, /Upload/);
  signal(program, "SIGTERM");
  assert.equal(await program.exited, 0);
  assert.doesNotMatch(program.output, /GET/);
});

test("--upload takes new files by PUT, and nothing else, even with --cors", async (t) => {
  const program = await porch(t, ["--upload", "--cors"]);
  const put = (path, headers) => program.fetch(path, { method: "PUT", body: "new", headers });
  const saved = await put("/docs/gr%C3%B6%C3%9Fe.txt");
  assert.deepEqual([saved.status, await saved.json()], [201, { size: 3 }]);
  await assertProblem(put("/index.html"), 409);
  await assertProblem(put("/.git/config"), 403);
  await assertProblem(put("/..%2Fout"), 403);
  await assertProblem(put("/folder/"), 400);
  const foreign = await rawRequest(program, "PUT /b", { origin: "http://localhost:1" }, "x");
  assert.equal(foreign.status, 403);
  assert.deepEqual(tree(program.dir), [
    ".env",
    "docs",
    "docs/a.txt",
    "docs/größe.txt",
    "index.html",
  ]);
});

test("--keep-both, or ?keep-both on one request, numbers a taken name", async (t) => {
  for (const [flags, query] of [[["--keep-both"], ""], [[], "?keep-both"]]) {
    const program = await porch(t, ["--upload", ...flags]);
    const saved = await program.fetch(`/docs/a.txt${query}`, { method: "PUT", body: "new" });
    assert.deepEqual([saved.status, await saved.json()], [201, { size: 3, name: "a (2).txt" }]);
    const texts = ["a.txt", "a (2).txt"].map((name) =>
      readFileSync(join(program.dir, "docs", name))
    );
    assert.deepEqual(texts.map(String), ["text", "new"]);
  }
});

test("--password guards every read and write, under any user name", async (t) => {
  const program = await porch(t, ["--upload", "--cors", "--password", "grü:n"]);
  for (const headers of [{}, basic("a:grü"), basic("a:grü:nn"), basic("grü:n"), basic("a:")]) {
    for (const [method, path] of [["GET", "/"], ["GET", "/docs"], ["GET", "/no"], ["PUT", "/b"]]) {
      const response = await program.fetch(path, { method, headers, redirect: "manual" });
      assert.match(response.headers.get("www-authenticate"), /^Basic /);
      await assertProblem(response, 401);
    }
  }
  for (const pair of ["ada:grü:n", ":gru\u0308:n"]) {
    assert.equal(await (await program.fetch("/", { headers: basic(pair) })).text(), "home");
  }
  assert.ok(!existsSync(join(program.dir, "b")));
  assert.match(program.output, /can see --password[^]*has the password can add/);
  assert.doesNotMatch(program.output, /grü/);
});

test("--password-file takes a first line as Windows saves it, and is never served", async (t) => {
  const cwd = tempDir(t, { "pass.txt": Buffer.from("\ufeffgrün\r\nnote\r\n", "utf16le"), a: "" });
  const args = ["-p", "0", "--listing", "--password-file", "pass.txt"];
  const { url } = await startProgram(t, CLI, args, { cwd, flags: LEAST });
  const headers = basic("a:grün");
  await assertProblem(fetch(url), 401);
  await assertProblem(fetch(`${url}/pass.txt`, { headers }), 404);
  const listing = await (await fetch(url, { headers })).text();
  assert.deepEqual([listing.includes('href="a"'), listing.includes("pass.txt")], [true, false]);
});

test("on Deno beyond loopback, a PUT with Upgrade: h2c is saved, with no new permission", async (t) => {
  const dir = tempDir(t);
  const options = { runtime: "deno", flags: [...LEAST, `--allow-write=${dir}`] };
  const password = crypto.randomUUID();
  const args = [dir, "-p", "0", "--upload", "--host", "0.0.0.0", "--password", password];
  const program = await startProgram(t, CLI, args, options);
  const h2c = { "connection": "Upgrade, HTTP2-Settings", "upgrade": "h2c", "http2-settings": "" };
  const head = { ...h2c, ...basic(`:${password}`), "content-length": 3 };
  const client = await beginRequest(program, "PUT /a", head, "new");
  assert.equal((await client.response()).status, 201);
  client.destroy();
  assert.equal(readFileSync(join(dir, "a"), "utf8"), "new");
  await program.waitFor(/password crosses the network unencrypted/);
});

// Only Node lacks it, and only a run on Node installs a Node that reads TypeScript.
const onNode = { skip: posix.skip || !isNode };

test("where import.meta.main is missing, the started module is still found", onNode, async (t) => {
  const isMain = new URL("../../runtime/is_main.ts", import.meta.url);
  const ask = `import { isMain } from "${isMain}";\nconsole.log(isMain({ url: import.meta.url }));`;
  const dir = tempDir(t, { "a.mjs": `import "./b.mjs";\n${ask}`, "b.mjs": ask });
  symlinkSync(join(dir, "a.mjs"), join(dir, "link"));
  const program = runProgram(t, join(dir, "link"), []);
  assert.deepEqual([await program.exited, program.output], [0, "false\ntrue\n"]);
});

test("Ctrl-C lets an upload finish, and a second one ends the rest cleanly", posix, async (t) => {
  const program = await porch(t, ["--upload"], {});
  const [quick, stuck] = await Promise.all(
    ["quick", "stuck"].map((name) =>
      beginRequest(program, `PUT /${name}`, { "content-length": 2 }, "1")
    ),
  );
  await until(() => stagedBytes(program.dir) === 2);
  signal(program, "SIGINT");
  await until(async () => (await rawRequest(program, "GET /")).status === 503);
  quick.write("2");
  assert.equal((await quick.response()).status, 201);
  signal(program, "SIGINT");
  assert.equal(await program.exited, 0);
  await Promise.all([quick.closed, stuck.closed]);
  assert.deepEqual(tree(program.dir), ["quick"]);
});

test("a busy default port is passed over, and a busy chosen one is an error", async (t) => {
  const cwd = tempDir(t, SITE);
  const busy = await start(t, new Router(), { port: 8080, findPort: true });
  const { url, port } = await startProgram(t, CLI, [], { cwd });
  assert.ok(port >= 8080 && port < 8180 && port !== busy.port);
  assert.equal(await (await fetch(url)).text(), "home");
  assert.deepEqual(await finished(t, [`--port=${busy.port}`], { cwd }), [
    1,
    `Cannot listen on 127.0.0.1:${busy.port}: the port is in use. Pass another --port\n`,
  ]);
});

test("--host 0.0.0.0 prints the machine's network addresses", async (t) => {
  const { output, port } = await porch(t, ["--host", "0.0.0.0"], {});
  const expected = Object.values(networkInterfaces()).flat()
    .filter(({ family, internal }) => family === "IPv4" && !internal);
  if (expected.length === 0) return t.skip("this machine is on no network");
  assert.deepEqual(
    output.match(/(?<=On the network: ).*/g).sort(),
    expected.map(({ address }) => `http://${address}:${port}`).sort(),
  );
});

test("--cert and --key serve HTTPS, and never the key itself", async (t) => {
  const { cert, key } = await makeCertificate();
  const cwd = tempDir(t, { "cert.pem": `\ufeff${cert}`, "key.pem": key });
  const args = ["-p", "0", "--cert", "cert.pem", "--key", "key.pem"];
  const { url } = await startProgram(t, CLI, args, { cwd });
  const status = (path) =>
    new Promise((resolve, reject) =>
      get(url + path, { ca: cert, agent: false }, (reply) => resolve(reply.resume().statusCode))
        .on("error", reject)
    );
  assert.deepEqual([await status("/cert.pem"), await status("/key.pem")], [200, 404]);
});

test("--open hands the address to the browser, and serves on without one", posix, async (t) => {
  const bin = tempDir(t);
  const env = { PATH: bin };
  const without = await porch(t, ["--open"], SITE, { env });
  await without.waitFor(/Open http:\S+ yourself/);
  assert.equal(await (await without.fetch("/")).text(), "home");

  const seen = join(bin, "seen");
  for (const name of ["open", "xdg-open"]) {
    writeFileSync(join(bin, name), `#!/bin/sh\necho "$1" > "${seen}"\n`, { mode: 0o755 });
  }
  const { url } = await porch(t, ["-o"], SITE, { env });
  assert.equal(await until(() => existsSync(seen) && readFileSync(seen, "utf8")), `${url}/\n`);
});

test("importing the entry does nothing", async (t) => {
  const script = join(tempDir(t, { "a.ts": `import "${CLI}";\nconsole.log("imported");` }), "a.ts");
  const program = runProgram(t, script, ["--help"]);
  assert.deepEqual([await program.exited, program.output], [0, "imported\n"]);
});

test("the package's bin runs through a link, as an installer makes one", posix, async (t) => {
  const { bin, version } = manifest("package.json");
  const link = join(tempDir(t), "porch");
  symlinkSync(fileURLToPath(new URL(`../../${bin.porch}`, import.meta.url)), link);
  const program = runCommand(t, link, ["-v"]);
  assert.deepEqual([await program.exited, program.output], [0, `${version}\n`]);
});

test("on Deno, --upload without the permission to write fails at the start", async (t) => {
  const options = { runtime: "deno", flags: ["--allow-net", "--allow-read"] };
  const program = runProgram(t, CLI, [tempDir(t), "--upload", "--port=0"], options);
  await program.waitFor(/\n/);
  assert.match(program.output, /^Cannot take uploads: give Deno --allow-write=.+\n$/);
  assert.equal(await program.exited, 1);
});
