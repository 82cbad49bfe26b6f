// Bundles client/ into the string that a bridge serves as client.js:
//   node scripts/build_client.mjs [--check]
// It is a module and not a file because a package on JSR cannot read its own files.
import { execFileSync } from "node:child_process";
import { writeGenerated } from "./generated.mjs";
import { binaries, env, install, root } from "./tools.mjs";

install();
const args = ["build", "client/served.ts", "--minify", "--target=browser", "--format=esm"];
const script = execFileSync(binaries.bun, args, { cwd: root, env, encoding: "utf8" });
writeGenerated("bridge/client_script.ts", {
  from: "client/",
  script: "scripts/build_client.mjs",
  code: `export const CLIENT_SCRIPT: string = ${JSON.stringify(script)};`,
});
