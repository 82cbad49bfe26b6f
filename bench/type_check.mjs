// What it costs tsc to check an API and its typed client: node bench/type_check.mjs [ENDPOINTS]
// Each endpoint has a path parameter, a Zod body of its own, and one call whose result is used.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { install, installFrom, root } from "../scripts/tools.mjs";

const count = Number(process.argv[2] ?? 500);
const GROUP = 25;
const each = (length, write) => Array.from({ length }, (_, n) => write(n)).join("\n");
/** The endpoints stand in groups, as Hono and Elysia advise: one long chain overflows the stack. */
const groups = (write, wrap) =>
  each(
    Math.ceil(count / GROUP),
    (g) => wrap(g, each(Math.min(GROUP, count - g * GROUP), (n) => write(g * GROUP + n))),
  );
const groupOf = (n) => `g${Math.floor(n / GROUP)}`;
const joined = (write) => each(Math.ceil(count / GROUP), write);
const body = (n) => `{ name: "a", n${n}: 1 }`;
const schemas = `import { z } from "zod";
${each(count, (n) => `const S${n} = z.object({ name: z.string(), n${n}: z.number() });`)}`;

const PROGRAMS = {
  "Schemas alone": "",
  "Porch": `
    import { endpoint } from "./porch/api/mod.js";
    import { client } from "./porch/client/mod.js";
    ${
    groups(
      (n) =>
        `e${n}: endpoint("POST", "/r${n}/:id", { body: S${n} }, (c) => ({ id: c.params.id, n: c.input.body.n${n} })),`,
      (g, all) => `const g${g} = { ${all} };`,
    )
  }
    const api = { ${joined((g) => `"/g${g}": g${g},`)} };
    const c = client<typeof api>("/");
    ${
    each(count, (n) =>
      `(await c["POST /${groupOf(n)}/r${n}/:id"]({ params: { id: "1" }, body: ${
        body(n)
      } })).data?.n.toFixed();`)
  }`,
  "Hono": `
    import { sValidator } from "@hono/standard-validator";
    import { Hono } from "hono";
    import { hc } from "hono/client";
    ${
    groups(
      (n) =>
        `.post("/r${n}/:id", sValidator("json", S${n}), (c) => c.json({ id: c.req.param("id"), n: c.req.valid("json").n${n} }))`,
      (g, all) => `const g${g} = new Hono()${all};`,
    )
  }
    const app = new Hono()${joined((g) => `.route("/g${g}", g${g})`)};
    const c = hc<typeof app>("/");
    ${
    each(count, (n) =>
      `{ const r = await c.${groupOf(n)}.r${n}[":id"].$post({ param: { id: "1" }, json: ${
        body(n)
      } }); if (r.ok) (await r.json()).n.toFixed(); }`)
  }`,
  "Elysia": `
    import { treaty } from "@elysiajs/eden";
    import { Elysia } from "elysia";
    ${
    groups(
      (n) => `.post("/r${n}/:id", (c) => ({ id: c.params.id, n: c.body.n${n} }), { body: S${n} })`,
      (g, all) => `const g${g} = new Elysia({ prefix: "/g${g}" })${all};`,
    )
  }
    const app = new Elysia()${joined((g) => `.use(g${g})`)};
    const c = treaty<typeof app>("localhost");
    ${
    each(count, (n) =>
      `(await c.${groupOf(n)}.r${n}({ id: "1" }).post(${body(n)})).data?.n.toFixed();`)
  }`,
};

install();
installFrom(join(root, "bench"));
const folder = mkdtempSync(join(tmpdir(), "porch-types-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
symlinkSync(join(root, "bench", "node_modules"), join(folder, "node_modules"));
writeFileSync(join(folder, "package.json"), '{ "type": "module" }');

function tsc(flags, ...more) {
  const common = "--strict --skipLibCheck --target esnext --module preserve --types node";
  const { status, stdout, stderr } = spawnSync(process.execPath, [
    join(root, "node_modules/typescript/bin/tsc"),
    ...`${common} ${flags} --typeRoots`.split(" "),
    join(root, "node_modules/@types"),
    ...more,
  ], { cwd: folder, encoding: "utf8" });
  if (status !== 0) {
    throw new Error(`Cannot check ${more.at(-1)}:\n${(stdout + stderr).slice(0, 2000)}`);
  }
  return stdout;
}

// The others come as declarations, so Porch does too.
tsc(
  "--noCheck --declaration --emitDeclarationOnly --allowImportingTsExtensions --outDir porch",
  join(root, "api/mod.ts"),
  join(root, "client/mod.ts"),
);
console.table(Object.fromEntries(
  Object.entries(PROGRAMS).map(([name, program]) => {
    writeFileSync(join(folder, `${name}.ts`), `${schemas}\n${program}`);
    const report = tsc("--noEmit --extendedDiagnostics", `${name}.ts`);
    const read = (label) => Number(new RegExp(`${label}:\\s+([\\d.]+)`).exec(report)[1]);
    return [name, {
      "instantiations": read("Instantiations"),
      "check seconds": read("Check time"),
    }];
  }),
));
