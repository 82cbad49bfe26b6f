// Rewrites tests/public_names.json from the source, after an export was added on purpose.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { binaries, config, env, install, root, run } from "./tools.mjs";

install();
const names = Object.entries(config.exports).map(([entry, file]) => {
  const options = { cwd: root, env, maxBuffer: Infinity };
  const json = execFileSync(binaries.deno, ["doc", "--json", "--quiet", file], options);
  const [{ symbols }] = Object.values(JSON.parse(json).nodes);
  const exported = symbols.filter(({ declarations }) =>
    declarations[0].declarationKind === "export"
  );
  return [entry, exported.map(({ name }) => name).sort()];
});
const file = join(root, "tests", "public_names.json");
writeFileSync(file, JSON.stringify(Object.fromEntries(names), null, 2));
run("deno", ["fmt", "--quiet", file]);
