// The shape of the library: what it exports, and which way its imports run.
// suite: once
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { runCommand } from "./support/mod.ts";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const read = (file) => readFileSync(join(ROOT, file), "utf8");
const config = JSON.parse(read("deno.json"));
const inside = (folder) =>
  readdirSync(join(ROOT, folder), { recursive: true }).map((name) =>
    posix.join(folder, name.replaceAll("\\", "/"))
  );
const sources = [
  ...readdirSync(ROOT),
  ...config.publish.include.filter((item) => item.endsWith("/")).flatMap(inside),
].filter((file) => file.endsWith(".ts"));
const code = (file) => read(file).replace(/\/\*[^]*?\*\/|^\s*\/\/.*/gm, "");

/** What a file imports or re-exports, types included. */
function importsOf(file) {
  const pattern = /^(?:import|export)\s[^";]*?from "([^"]+)"|\bimport\("([^"]+)"\)/gm;
  return [...code(file).matchAll(pattern)].map(([, name, late]) => name ?? late)
    .map((target) => target.startsWith(".") ? posix.join(posix.dirname(file), target) : target);
}

/** The rows of the table in docs/architecture.md, top first: each is a list of files and folders. */
const LAYERS = read("docs/architecture.md").split("## Layers")[1].split("\n## ")[0].split("\n")
  .filter((line) => line.startsWith("| `"))
  .map((line) => [...line.split("|")[1].matchAll(/`([^`]+)`/g)].map(([, name]) => name));

const layerOf = (file) =>
  LAYERS.findIndex((names) =>
    names.some((name) => name.endsWith("/") ? file.startsWith(name) : file === name)
  );

test("imports run down the table of layers in docs/architecture.md", () => {
  assert.ok(sources.length > 50);
  assert.deepEqual(sources.filter((file) => layerOf(file) < 0), []);
  const upward = sources.flatMap((file) =>
    importsOf(file).filter((target) =>
      !target.startsWith("node:") && !(sources.includes(target) && layerOf(target) >= layerOf(file))
    ).map((target) => `${file} imports ${target}`)
  );
  assert.deepEqual(upward, []);
});

test("client/ and util/ import nothing outside themselves", () => {
  for (const folder of ["client/", "util/"]) {
    const files = sources.filter((file) => file.startsWith(folder));
    assert.ok(files.length > 0);
    const imports = files.flatMap(importsOf);
    assert.deepEqual(imports.filter((target) => !target.startsWith(folder)), []);
  }
});

test("there is no import cycle, type imports included", () => {
  const cleared = new Set();
  const visit = (file, trail) => {
    assert.ok(!trail.includes(file), [...trail, file].join(" → "));
    if (cleared.has(file) || !sources.includes(file)) return;
    for (const target of importsOf(file)) visit(target, [...trail, file]);
    cleared.add(file);
  };
  for (const file of sources) visit(file, []);
});

test("few features reach behind Context, and only the dispatcher knows its class", () => {
  const features = sources.filter((file) => !/^(context|routing)\b/.test(file));
  const reaching = features.filter((file) => /^import [^;]*\bpartsOf\b/m.test(code(file)));
  assert.ok(reaching.length > 0 && reaching.length <= 15, reaching.join(", "));
  const knowing = sources.filter((file) => /\bRequestContext\b/.test(code(file)));
  assert.deepEqual(knowing.sort(), ["context.ts", "routing/dispatch.ts"]);
});

test("no source folder has over 20 files, and modules keep little hidden state", () => {
  const folders = Map.groupBy(sources, (file) => posix.dirname(file));
  assert.deepEqual([...folders].filter(([, files]) => files.length > 20).map(([name]) => name), []);
  const matches = (pattern) =>
    sources.flatMap((file) => code(file).match(pattern)?.map((text) => `${file}: ${text}`) ?? []);
  const registries = matches(/^(export )?(const|let) .*\bWeak(Map|Set)\b/gm);
  assert.ok(registries.length <= 6, registries.join("\n"));
  const lateImports = matches(/\bimport\("\.[^"]*"\)/g);
  assert.ok(lateImports.length <= 4, lateImports.join("\n"));
});

test("only engines/, disk/ and runtime/ name a runtime, and few files touch signals or the environment", () => {
  // That file holds the text of users' projects.
  for (const file of sources.filter((file) => file !== "create/templates.ts")) {
    if (!/^(engines|disk|runtime)\//.test(file)) {
      assert.doesNotMatch(code(file), /\b(Deno|Bun)\.\w|["'](Deno|Bun)["']/, file);
    }
    if (!file.startsWith("cli/") && file !== "desktop/environment.ts") {
      assert.doesNotMatch(code(file), /process\.(env|on|once)\b(?!\("exit")/, file);
    }
  }
});

// Every name here is kept in all later releases. Add to the list on purpose, and never take from it.
test("the public names are those that tests/public_names.json pins", async (t) => {
  const names = {};
  for (const [entry, file] of Object.entries(config.exports)) {
    const deno = runCommand(
      t,
      process.env.PORCH_DENO ?? "deno",
      ["doc", "--json", "--quiet", file],
      { cwd: ROOT },
    );
    assert.equal(await deno.exited, 0, deno.output);
    const [module] = Object.values(JSON.parse(deno.output).nodes);
    assert.match(read(file), /^ \* @module$/m, `${file} has no module doc`);
    names[entry] = module.symbols.filter(({ declarations }) =>
      declarations[0].declarationKind === "export"
    ).map(({ name }) => name).sort();
  }
  assert.deepEqual(names, JSON.parse(read("tests/public_names.json")));
  // The smaller entry points share out the names of ".", and add none.
  const { ".": all, ...parts } = names;
  for (const apart of ["./client", "./testing", "./cli", "./create"]) delete parts[apart];
  assert.deepEqual([...new Set(Object.values(parts).flat())].sort(), all);
});

test("every link between the docs leads to a file and a heading", () => {
  const pages = ["README.md", "CONTRIBUTING.md", ...inside("docs"), ...inside("examples")].filter((
    file,
  ) => file.endsWith(".md"));
  const anchors = (file) =>
    read(file).match(/^#+ .*/gm).map((line) =>
      line.replace(/^#+ /, "").toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-")
    );
  const broken = pages.flatMap((page) =>
    [...read(page).replace(/```[^]*?```/g, "").matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)]
      .filter(([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return !existsSync(join(ROOT, target)) || (anchor && !anchors(target).includes(anchor));
      }).map(([link]) => `${page}: ${link}`)
  );
  assert.deepEqual(broken, []);
});
