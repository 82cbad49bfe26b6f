// Compiles the library to JavaScript in dist/, for Node and Deno. npm runs this as the `prepare`
// script when it installs Porch from Git, with only the root package.json's packages installed.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { config, install, root } from "./tools.mjs";

// npm installs nothing in a folder that a project depends on by its path.
if (!existsSync(join(root, "node_modules", "typescript"))) install();
const { default: ts } = await import("typescript");

const inside = (folder) =>
  readdirSync(join(root, folder), { recursive: true }).map((name) => join(folder, name));
const sources = [
  ...readdirSync(root),
  ...config.publish.include.filter((name) => name.endsWith("/")).flatMap(inside),
].filter((name) => name.endsWith(".ts"));

const compilerOptions = {
  target: "es2022",
  module: "esnext",
  verbatimModuleSyntax: true,
  rewriteRelativeImportExtensions: true,
};

rmSync(join(root, "dist"), { recursive: true, force: true });
for (const fileName of sources) {
  const source = readFileSync(join(root, fileName), "utf8");
  const target = join(root, "dist", fileName.replace(/\.ts$/, ".js"));
  mkdirSync(dirname(target), { recursive: true });
  writeFileSync(target, ts.transpileModule(source, { fileName, compilerOptions }).outputText);
}
