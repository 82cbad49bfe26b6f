// Writes the type declarations that package.json points at:
//   node scripts/build_types.mjs [--check]
// TypeScript checks a package's .ts files under its user's settings, and never its .d.ts files. A
// page that imports its host's API type would otherwise need Node's types to compile Porch itself.
// They are kept in Git because `bun add` runs no `prepare` script. JSR and `deno pack` make their own.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, posix, relative } from "node:path";
import process from "node:process";
import { config, install, root } from "./tools.mjs";

install();
const { default: ts } = await import("typescript");
const target = join(root, "types");
const entries = Object.values(config.exports);

const emitted = new Map();
ts.createProgram(entries.map((entry) => join(root, entry)), {
  target: ts.ScriptTarget.ESNext,
  module: ts.ModuleKind.Preserve,
  allowImportingTsExtensions: true,
  declaration: true,
  emitDeclarationOnly: true,
  newLine: ts.NewLineKind.LineFeed,
  strict: true,
  types: ["node"],
  typeRoots: [join(root, "node_modules", "@types")],
}).emit(undefined, (path, text) => emitted.set(relative(root, path).replaceAll("\\", "/"), text));

/** Only what an entry point's declarations reach. */
const wanted = new Map();
function keep(source) {
  const name = source.replace(/\.ts$/, ".d.ts");
  if (wanted.has(name)) return;
  const text = emitted.get(name);
  wanted.set(name, text);
  for (const { fileName } of ts.preProcessFile(text).importedFiles) {
    if (fileName.startsWith(".")) keep(posix.join(posix.dirname(name), fileName));
  }
}
for (const entry of entries) keep(posix.normalize(entry));

if (process.argv.includes("--check")) {
  const present = existsSync(target) ? readdirSync(target, { recursive: true }) : [];
  const isCurrent = present.filter((name) => name.endsWith(".ts")).length === wanted.size &&
    [...wanted].every(([name, text]) =>
      existsSync(join(target, name)) && readFileSync(join(target, name), "utf8") === text
    );
  if (!isCurrent) {
    console.error("types/ is out of date: run node scripts/build_types.mjs");
    process.exitCode = 1;
  }
} else {
  rmSync(target, { recursive: true, force: true });
  for (const [name, text] of wanted) {
    mkdirSync(dirname(join(target, name)), { recursive: true });
    writeFileSync(join(target, name), text);
  }
}
