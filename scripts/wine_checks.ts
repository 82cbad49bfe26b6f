// What scripts/wine.mjs runs on Windows builds of the runtimes.
// Its files are left in the temporary folder, which goes with Wine's prefix.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import process from "node:process";
import { fileURLToPath, pathToFileURL } from "node:url";
import { claimInstance } from "../desktop/instance.ts";
import { appDirs, Router, saveFormFiles, saveUpload, serveDir } from "../mod.ts";

// A launch of an app. It has no window, since there is no browser here.
if (process.argv[2] === "launch") {
  const [folder, name] = process.argv.slice(3) as [string, string];
  const instance = await claimInstance(join(folder, "instance"), {
    args: [name],
    cwd: process.cwd(),
  });
  if (!instance) process.exit(0);
  fs.appendFileSync(join(folder, "log"), `app ${name}\n`);
  instance.listen(({ args }) => (fs.appendFileSync(join(folder, "log"), `got ${args}\n`), true));
  await new Promise(() => {});
}

assert.equal(process.platform, "win32");
const dir = fs.mkdtempSync(join(tmpdir(), "porch é-"));
const [site, uploads] = [join(dir, "site"), join(dir, "uploads")];
fs.mkdirSync(join(site, "deep"), { recursive: true });
fs.writeFileSync(join(dir, "secret.txt"), "secret");
fs.writeFileSync(join(site, ".env"), "secret");
fs.writeFileSync(join(site, "deep", "é 1.txt"), "0123456789");
const large = new Uint8Array(3_000_000).map((_, index) => index % 251);
fs.writeFileSync(join(site, "large.bin"), large);

const router = new Router()
  .get("/files/*", serveDir(site, { listing: true }))
  .get("/by-url/*", serveDir(pathToFileURL(site)))
  .put(
    "/up/*name",
    (ctx) =>
      saveUpload(ctx, ctx.params.name, {
        root: uploads,
        overwrite: ctx.query("overwrite") !== undefined,
      }),
  )
  .post("/form", async (ctx) => {
    const { files } = await saveFormFiles(ctx, uploads, { keepBoth: true });
    return files.map(({ path }) => basename(path));
  });

/** With no socket. Under Wine 8.0, Bun crashes at its first `fetch`, with or without Porch. */
const request = (path: string, init?: RequestInit) =>
  router.fetch(new Request(`http://localhost${path}`, init));

async function ask(path: string, init?: RequestInit): Promise<[status: number, text: string]> {
  const response = await request(path, init);
  return [response.status, await response.text()];
}

async function until(check: () => boolean): Promise<void> {
  for (const deadline = Date.now() + 90_000; !check();) {
    assert.ok(Date.now() < deadline, `Timed out waiting for ${check}`);
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
}

const CHECKS: Record<string, () => unknown> = {
  async "paths: files, ranges and listings are served"() {
    for (const root of ["/files", "/by-url"]) {
      assert.deepEqual(await ask(`${root}/deep/é 1.txt`), [200, "0123456789"]);
    }
    const range = { headers: { range: "bytes=2-4" } };
    assert.deepEqual(await ask("/files/deep/é 1.txt", range), [206, "234"]);
    assert.deepEqual(await (await request("/files/large.bin")).bytes(), large);
    assert.match((await ask("/files/deep/"))[1], /é 1\.txt/);
  },
  async "hiding: no Windows form of a path reaches a hidden or outside file"() {
    const paths = [
      "..%5Csecret.txt",
      "deep%5C..%5C.env",
      ".ENV",
      "ENV~1",
      "large.bin::$DATA",
      "large.bin.",
      "nul",
      "con.txt",
    ];
    for (const path of [...paths, encodeURIComponent(join(dir, "secret.txt"))]) {
      const [status] = await ask(`/files/${path}`);
      assert.ok(status >= 400 && status < 500, `${path} gave ${status}`);
    }
  },
  async "uploads: one is stored whole, and replaces a file only when told to"() {
    const put = async (path: string, body: BodyInit) =>
      (await ask(path, { method: "PUT", body }))[0];
    assert.equal(await put("/up/new/é.bin", large), 200);
    assert.equal(await put("/up/new/é.bin", "again"), 409);
    assert.equal(await put("/up/NEW/é.BIN", "again"), 409);
    assert.deepEqual(new Uint8Array(fs.readFileSync(join(uploads, "new", "é.bin"))), large);
    assert.equal(await put("/up/new/é.bin?overwrite", "again"), 200);
    assert.equal(fs.readFileSync(join(uploads, "new", "é.bin"), "utf8"), "again");
    for (
      const name of ["..%5Cout.txt", "a.txt:stream", "nul", "a%3F.txt", "a.txt.", "C:%5Ca.txt"]
    ) {
      assert.ok([400, 403].includes(await put(`/up/${name}`, "no")), name);
    }
    assert.deepEqual(fs.readdirSync(uploads, { recursive: true }), ["new", join("new", "é.bin")]);
  },
  async "forms: files get names that Windows allows"() {
    const body = new FormData();
    for (const name of ["a.txt", "A.txt", "con.txt", "why?.txt"]) {
      body.append("file", new File([name], name));
    }
    const [status, text] = await ask("/form", { method: "POST", body });
    assert.equal(status, 200, text);
    const stored = JSON.parse(text).map((name: string) =>
      fs.readFileSync(join(uploads, name), "utf8")
    );
    assert.deepEqual(stored, ["a.txt", "A.txt", "con.txt", "why?.txt"]);
  },
  "appDirs: they are under AppData"() {
    const { config, data, cache } = appDirs("test.porch");
    assert.match(config, /^[A-Z]:\\.+\\AppData\\Roaming\\test\.porch$/);
    assert.match(data, /^[A-Z]:\\.+\\AppData\\Local\\test\.porch\\Data$/);
    assert.match(cache, /^[A-Z]:\\.+\\AppData\\Local\\test\.porch\\Cache$/);
  },
  async "instance: of ten launches at once one is the app, also after a crash"() {
    const script = [
      ..."Deno" in globalThis ? ["run", "--allow-all"] : [],
      fileURLToPath(import.meta.url),
    ];
    for (const round of [1, 2]) {
      fs.writeFileSync(join(dir, "log"), "");
      const names = Array.from({ length: 10 }, (_, index) => `é ${round}.${index}`);
      const launches = names.map((name) =>
        spawn(process.execPath, [...script, "launch", dir, name], { stdio: "inherit" })
      );
      const running = () => launches.filter(({ exitCode }) => exitCode === null);
      try {
        await until(() => running().length <= 1);
        const [first, ...rest] = fs.readFileSync(join(dir, "log"), "utf8").trim().split("\n");
        const others = names.filter((name) => first !== `app ${name}`);
        assert.deepEqual([running().length, rest.sort()], [1, others.map((name) => `got ${name}`)]);
      } finally {
        await Promise.all(running().map((app) => (app.kill("SIGKILL"), once(app, "exit"))));
      }
    }
  },
};

// One check for each process, so that a runtime's crash takes no other with it.
const [name, check] = Object.entries(CHECKS).find(([name]) => name.startsWith(process.argv[2]!))!;
try {
  await check();
  console.log(`passed: ${name}`);
} catch (error) {
  console.log(`failed: ${name}\n${(error as Error).stack}`);
  process.exitCode = 1;
}
