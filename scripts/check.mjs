// The static gates: format, lint, types, documented API, and a dry run of publishing.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { install, root, run } from "./tools.mjs";

install();
const entries = Object.values(JSON.parse(readFileSync(join(root, "deno.json"), "utf8")).exports);
const examples = readdirSync(join(root, "examples")).map((name) => `examples/${name}/main.ts`);

run("deno", ["fmt", "--check"]);
run("deno", ["lint"]);
run("deno", ["check", ...entries, ...examples]);
run("deno", ["doc", "--lint", ...entries], { stdio: ["ignore", "ignore", "inherit"] });
run("deno", ["publish", "--dry-run", "--allow-dirty", "--quiet"]);
