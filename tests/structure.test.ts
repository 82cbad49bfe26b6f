// The shape of the library: what it exports, and which way its imports run.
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

/** `[target, isTypeOnly]` for each import and re-export of a file. */
function importsOf(file) {
  return [
    ...code(file).matchAll(
      /^(?:import|export)( type)?\s[^";]*?from "([^"]+)"|\bimport\("([^"]+)"\)/gm,
    ),
  ].map(([, type, name, late]) => {
    const target = name ?? late;
    return [
      target.startsWith(".") ? posix.join(posix.dirname(file), target) : target,
      Boolean(type),
    ];
  });
}

/** A file may import from its own layer and from those before it. */
const LAYERS = [
  /^(http|client)\//,
  /^runtime\//,
  /^context(\.ts|\/)/,
  /^(routing\/|router\.ts)/,
  /^(?!mod\.ts|cli)/,
  /^mod\.ts/,
  /^cli(\.ts|\/)/,
];
const layerOf = (file) => LAYERS.findIndex((layer) => layer.test(file));

test("imports run one way, and reach outside only for node: built-ins", () => {
  assert.ok(sources.length > 50);
  for (const file of sources) {
    for (const [target] of importsOf(file)) {
      const isBuiltIn = target.startsWith("node:");
      assert.ok(
        isBuiltIn || (sources.includes(target) && layerOf(target) <= layerOf(file)),
        `${file} imports ${target}`,
      );
      if (file.startsWith("client/")) assert.match(target, /^client\//, file);
      if (file.startsWith("http/")) assert.match(target, /^http\//, file);
    }
  }
});

test("no module needs itself to load", () => {
  const cleared = new Set();
  const visit = (file, trail) => {
    assert.ok(!trail.includes(file), [...trail, file].join(" → "));
    if (cleared.has(file) || !sources.includes(file)) return;
    for (const [target, isTypeOnly] of importsOf(file)) {
      if (!isTypeOnly) visit(target, [...trail, file]);
    }
    cleared.add(file);
  };
  for (const entry of Object.values(config.exports)) visit(posix.normalize(entry), []);
  assert.ok(cleared.size > 50);
});

test("only runtime/ names a runtime, and only the command touches signals or the environment", () => {
  for (const file of sources) {
    if (!file.startsWith("runtime/")) {
      assert.doesNotMatch(code(file), /\b(Deno|Bun)\.\w|["'](Deno|Bun)["']/, file);
    }
    if (!file.startsWith("cli/")) assert.doesNotMatch(code(file), /process\.(env|on|once)\b/, file);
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
    names[entry] = module.symbols.filter(({ declarations }) =>
      declarations[0].declarationKind === "export"
    ).map(({ name }) => name).sort();
  }
  assert.deepEqual(names, JSON.parse(read("tests/public_names.json")));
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
