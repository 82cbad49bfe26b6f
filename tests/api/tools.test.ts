// What compilers, bundlers and generators make of an API. They are the same under every runtime.
// suite: slow
import assert from "node:assert/strict";
import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { openApi } from "../../mod.ts";
import { isBun, runCommand, runProgram, start, tempDir } from "../support/mod.ts";
import { shop } from "./shop.ts";

const ROOT = fileURLToPath(new URL("../..", import.meta.url)).replaceAll("\\", "/");
const BUN = process.env.PORCH_BUN ?? "bun";
const DENO = process.env.PORCH_DENO ?? "deno";
const once = { skip: !isBun && "it runs once, under Bun" };

function project(t, files) {
  const dir = tempDir(t, { "package.json": '{ "type": "module" }', ...files });
  symlinkSync(join(ROOT, "node_modules"), join(dir, "node_modules"), "junction");
  return dir;
}

async function run(t, cwd, command, ...args) {
  const program = runCommand(t, command, args, { cwd });
  return { code: await program.exited, output: program.output };
}

function tsc(t, cwd, ...files) {
  const flags = "--noEmit --strict --skipLibCheck --allowImportingTsExtensions --target esnext " +
    "--module preserve --types node";
  return run(t, cwd, "node", "node_modules/typescript/bin/tsc", ...flags.split(" "), ...files);
}

const MISTAKES = [
  [`shop["GET /user"]();`, /Did you mean '.?GET \/users.?'/],
  [
    `shop["GET /users/:id<int>"]({ params: { id: "7" } });`,
    /'string' is not assignable to type 'number'/,
  ],
  [`shop["POST /users"]({ body: { role: "admin" } });`, /Property 'name' is missing/],
  [
    `endpoint("GET", "/", { response: z.object({ id: z.int() }) }, () => ({ id: true }));`,
    /property 'id' are incompatible.\s+Type '(boolean|true)' is not assignable to type 'number'/,
  ],
];

const PAGE = `
  import { client } from "${ROOT}client/mod.ts";
  import type { api } from "${ROOT}tests/api/shop.ts";
  export const shop = client<typeof api>("/api");
`;

test("tsc and deno check refuse each mistake, in words that name it", once, async (t) => {
  const source = `import { z } from "zod";
    import { endpoint } from "${ROOT}mod.ts";
    import "${ROOT}tests/types/api.ts";
    ${PAGE}${MISTAKES.map(([line]) => line).join("\n")}`;
  const cwd = project(t, { "wrong.ts": source });
  const config = join(ROOT, "deno.json");
  for (
    const { output } of [
      await tsc(t, cwd, "wrong.ts"),
      await run(t, cwd, DENO, "check", "--config", config, "wrong.ts"),
    ]
  ) {
    const errors = output.split(/^(?=\S+: error TS|TS\d+ )/m).filter((text) => /TS\d+/.test(text));
    assert.equal(errors.length, MISTAKES.length, output);
    for (const [index, [, words]] of MISTAKES.entries()) assert.match(errors[index], words);
  }
});

test("a page bundles none of the server, and the client is under 2 kB gzipped", once, async (t) => {
  const cwd = project(t, { "page.ts": PAGE });
  const { code, output } = await run(
    t,
    cwd,
    BUN,
    "build",
    "page.ts",
    "--minify",
    "--outfile=out.js",
  );
  assert.equal(code, 0, output);
  const bundle = readFileSync(join(cwd, "out.js"), "utf8");
  assert.match(bundle, /new Proxy/);
  assert.doesNotMatch(bundle, /passwordHash|~standard|WebSocket/);
  assert.ok(gzipSync(bundle).length < 2000, `${gzipSync(bundle).length} bytes`);
});

test("a client typed by openapi-typescript compiles, and calls the app", once, async (t) => {
  const app = shop();
  const { url } = await start(t, app);
  const cwd = project(t, {
    "call.ts": `
      import createClient from "openapi-fetch";
      import type { paths } from "./paths.ts";
      const shop = createClient<paths>({ baseUrl: "${url}", headers: { authorization: "Bearer admin" } });
      const found = await shop.GET("/api/users/{id}", { params: { path: { id: 1 } } });
      const missing = await shop.GET("/api/users/{id}", { params: { path: { id: 2 } } });
      const listed = await shop.GET("/api/users", { params: { query: { ids: [1, 2] } } });
      const body = { name: "a", children: [{ name: "b", children: [] }] };
      const saved = await shop.PUT("/api/categories", { body });
      const file = await shop.GET("/api/files/{path}", { params: { path: { path: "a/b" } }, parseAs: "text" });
      console.log([
        found.data?.joined.slice(0, 4),
        missing.error?.detail,
        listed.data?.users[0]?.role,
        saved.data?.children[0]?.name,
        file.data,
      ].join());
      // @ts-expect-error The name is text.
      await shop.PUT("/api/categories", { body: { name: 1, children: [] } });`,
  });
  writeFileSync(join(cwd, "shop.json"), JSON.stringify(openApi(app)));
  const generate = ["node_modules/openapi-typescript/bin/cli.js", "shop.json", "-o", "paths.ts"];
  const generated = await run(t, cwd, "node", ...generate);
  assert.equal(generated.code, 0, generated.output);
  assert.deepEqual(await tsc(t, cwd, "call.ts"), { code: 0, output: "" });
  const program = runProgram(t, "call.ts", [], { cwd });
  await program.exited;
  assert.equal(program.output, "1970,There is no such user,viewer,b,a/b\n");
});
