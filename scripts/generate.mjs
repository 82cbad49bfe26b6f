// Remakes every generated file: npm run generate. With --check, it fails if one is out of date.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import process from "node:process";
import { root } from "./tools.mjs";

// The declarations come last, because they are made from the generated modules as well.
for (const name of ["manifest", "client", "share_page", "templates", "types"]) {
  const args = [join(root, "scripts", `build_${name}.mjs`), ...process.argv.slice(2)];
  if (spawnSync(process.execPath, args, { stdio: "inherit" }).status !== 0) process.exitCode = 1;
}
