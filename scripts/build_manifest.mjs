// Writes the version, exports and files of package.json from deno.json:
//   node scripts/build_manifest.mjs [--check]
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { writeOrCheck } from "./generated.mjs";
import { config, root } from "./tools.mjs";

// Node and Deno run no TypeScript from node_modules, and both match "node". Bun and bundlers get the
// source, because `bun add` does not build dist/.
const conditions = (source) => ({
  types: source.replace(/^\.\/(.*)\.ts$/, "./types/$1.d.ts"),
  bun: source,
  node: source.replace(/^\.\/(.*)\.ts$/, "./dist/$1.js"),
  default: source,
});

const manifest = {
  ...JSON.parse(readFileSync(join(root, "package.json"), "utf8")),
  version: config.version,
  exports: Object.fromEntries(
    Object.entries(config.exports).map(([entry, source]) => [entry, conditions(source)]),
  ),
  // Without the slash, npm would match a name at any depth, and so in tests/ too.
  files: [...config.publish.include, "bin/", "dist/", "types/"].map((name) => `/${name}`),
};
writeOrCheck(
  "package.json",
  `${JSON.stringify(manifest, null, 2)}\n`,
  "scripts/build_manifest.mjs",
);
