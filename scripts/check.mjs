// The static gates: format, lint, types, the examples in the docs, a dry run of publishing, and
// whether the generated files are current.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { config, install, root, run } from "./tools.mjs";

install();
const inside = (folder) => readdirSync(join(root, folder)).map((name) => `${folder}/${name}`);
const entries = Object.values(config.exports);
// The share's page brings the DOM's types, which would hide a use of them in the library.
const browser = "share/page/browser";
const library = config.publish.include.filter((item) => item.endsWith("/") || item.endsWith(".ts"))
  .flatMap((item) => item === "share/" ? inside("share") : item)
  .flatMap((item) => item === "share/page" ? inside(item) : item)
  .filter((item) => item !== browser);
const examples = inside("examples").flatMap(inside).filter((name) => name.endsWith(".ts"));
const templates = readdirSync(join(root, "templates"), { recursive: true })
  .filter((name) => /\.[jt]s$/.test(name)).map((name) => join("templates", name));
const pages = ["README.md", ...inside("docs").filter((name) => name.endsWith(".md"))];

run("deno", ["fmt", "--check", "--quiet"]);
run("deno", ["lint", "--quiet"]);
run("deno", ["check", "--quiet", "--doc", ...library]);
run("deno", ["check", "--quiet", `${browser}/main.ts`]);
run("deno", ["check", "--quiet", "--doc-only", ...pages]);
run("deno", ["check", "--quiet", ...examples, ...templates, "tests/types/"]);
// An install from Git is checked under its user's settings, so pass those that `bun init` writes.
// In the project's folder, this command would run the npm script of the same name.
run("bun", ["check", "--project", join(root, "tests/types/tsconfig.bun.json")], { cwd: tmpdir() });
run("deno", ["doc", "--lint", ...entries], { stdio: ["ignore", "ignore", "inherit"] });
run("deno", ["publish", "--dry-run", "--allow-dirty", "--quiet"]);
const generate = [join(root, "scripts", "generate.mjs"), "--check"];
process.exitCode = spawnSync(process.execPath, generate, { stdio: "inherit" }).status ?? 1;
