// Bundles share/page/browser/ into the strings that a file share serves as its script and style:
//   node scripts/build_share_page.mjs [--check]
// They are a module and not files because a package on JSR cannot read its own files.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { writeGenerated } from "./generated.mjs";
import { binaries, env, install, root } from "./tools.mjs";

install();
const [script, style] = ["main.ts", "style.css"].map((name) => {
  const args = ["build", `share/page/browser/${name}`, "--minify", "--target=browser"];
  return execFileSync(binaries.bun, args, { cwd: root, env, encoding: "utf8" });
});
const version = createHash("sha256").update(script + style).digest("hex").slice(0, 12);
writeGenerated("share/page/page_assets.ts", {
  from: "share/page/browser/",
  script: "scripts/build_share_page.mjs",
  code: Object.entries({ ASSETS_VERSION: version, SCRIPT: script, STYLE: style })
    .map(([name, text]) => `export const ${name}: string = ${JSON.stringify(text)};`).join("\n"),
});
