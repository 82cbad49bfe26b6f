// Publishing rewrites imports, so this runs the files that `deno publish` uploads, and not ours.
// suite: once
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";
import { runCommand, startProgram, tempDir } from "../support/mod.ts";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const { name, version, exports } = JSON.parse(readFileSync(join(ROOT, "deno.json"), "utf8"));

/** The files in a tar archive with short names, by their path from "/". */
function untar(archive) {
  const files = new Map();
  const text = (from, length) => archive.toString("utf8", from, from + length).split("\0")[0];
  for (let at = 0; text(at, 100) !== "";) {
    const size = parseInt(text(at + 124, 12), 8);
    files.set(text(at, 100).replace(/^\.?\/?/, "/"), archive.subarray(at + 512, at + 512 + size));
    at += 512 + Math.ceil(size / 512) * 512;
  }
  return files;
}

/** As much of JSR as takes one upload, and then serves it. */
async function startRegistry(t) {
  const registry = { files: new Map() };
  const answer = async (request) => {
    const path = request.url.split("?")[0];
    if (request.method === "POST") {
      registry.files = untar(gunzipSync(Buffer.concat(await Array.fromAsync(request))));
      return JSON.stringify({ id: "1", status: "success", error: null });
    }
    if (/^\/api\/scopes\/\w+(\/packages\/\w+)?$/.test(path)) return "{}";
    if (registry.files.size === 0) return undefined;
    if (path === `/${name}/meta.json`) return JSON.stringify({ versions: { [version]: {} } });
    if (path !== `/${name}/${version}_meta.json`) {
      return registry.files.get(path.replace(`/${name}/${version}`, ""));
    }
    const manifest = [...registry.files].map(([path, bytes]) => [path, {
      size: bytes.length,
      checksum: `sha256-${createHash("sha256").update(bytes).digest("hex")}`,
    }]);
    return JSON.stringify({ exports, manifest: Object.fromEntries(manifest) });
  };
  const server = createServer(async (request, response) => {
    const body = await answer(request);
    response.writeHead(body === undefined ? 404 : 200);
    response.end(body ?? '{ "code": "notFound", "message": "Not found" }');
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  t.after(() => void server.close().closeAllConnections());
  return Object.assign(registry, { url: `http://127.0.0.1:${server.address().port}/` });
}

const APP = {
  "app.ts": `
    ${Object.keys(exports).map((entry) => `import "${name}${entry.slice(1)}";`).join("\n")}
    import { apiDocs, discoverControllers, serve } from "${name}";
    const app = await discoverControllers("plugins");
    app.mount("/docs", apiDocs(app));
    console.log((await serve(app, { port: 0 })).url);`,
  "plugins/clock.ts": `
    import { controller, endpoint, route } from "${name}";
    @controller("/clock")
    export class Clock {
      @route("GET", "/hour") hour() { return 7; }
      minute = endpoint("GET", "/minute", {}, () => 30);
    }`,
};

test("what deno publish uploads runs on Deno from the registry, and on Bun", async (t) => {
  const registry = await startRegistry(t);
  const env = { JSR_URL: registry.url, NO_PROXY: "127.0.0.1", DENO_DIR: tempDir(t) };
  const args = ["publish", "--allow-dirty", "--no-check", "--no-provenance", "--token", "unused"];
  const publish = runCommand(t, process.env.PORCH_DENO ?? "deno", args, { cwd: ROOT, env });
  assert.equal(await publish.exited, 0, publish.output);
  assert.ok(registry.files.has("/controller.ts"), publish.output);

  const installed = [...registry.files, [
    "/package.json",
    JSON.stringify({ type: "module", exports }),
  ]]
    .map(([path, content]) => [`node_modules/${name}${path}`, content]);
  const projects = {
    deno: { "deno.json": JSON.stringify({ imports: { [name]: `jsr:${name}@${version}` } }) },
    bun: Object.fromEntries(installed),
  };
  for (const [runtime, files] of Object.entries(projects)) {
    const cwd = tempDir(t, { ...APP, ...files });
    const flags = ["--allow-net=127.0.0.1", "--allow-read", "--quiet"];
    const { url } = await startProgram(t, "app.ts", [], { runtime, cwd, env, flags });
    const textOf = async (path) => (await fetch(url + path)).text();
    assert.deepEqual([await textOf("/clock/hour"), await textOf("/clock/minute")], ["7", "30"]);
    // The page's code is loaded on first use.
    assert.match(await textOf("/docs"), /<code>\/clock\/minute<\/code>/, runtime);
  }
});
