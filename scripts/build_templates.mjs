// Gathers templates/ into the module that create.ts writes projects from:
//   node scripts/build_templates.mjs [--check]
// It is a module because a package on JSR cannot read its own files.
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { writeGenerated } from "./generated.mjs";
import { root } from "./tools.mjs";

function filesIn(folder) {
  const names = readdirSync(folder, { recursive: true }).map((name) => name.replaceAll("\\", "/"));
  return Object.fromEntries(
    names.sort().filter((name) => statSync(join(folder, name)).isFile())
      .map((name) => [name, readFileSync(join(folder, name), "utf8")]),
  );
}

const templates = Object.fromEntries(
  readdirSync(join(root, "templates")).sort().map((
    name,
  ) => [name, filesIn(join(root, "templates", name))]),
);
const json = JSON.stringify(templates, null, 2);
writeGenerated("create/templates.ts", {
  from: "templates/",
  script: "scripts/build_templates.mjs",
  code: `export const TEMPLATES: Record<string, Record<string, string>> = ${json};`,
});
