// Runs scripts/wine_checks.ts on Windows builds of Deno and Bun, under Wine:
//   node scripts/wine.mjs [PACKAGE@VERSION ...]
// It needs Debian's wine and wine64, and downloads each runtime from npm. Wine is not Windows, so
// this finds mistakes in our Windows code but cannot show that there are none.
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, openSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { root } from "./tools.mjs";

const { devDependencies: pinned } = JSON.parse(
  readFileSync(join(root, "tools/package.json"), "utf8"),
);

const RUNTIMES = [
  `@deno/win32-x64@${pinned.deno}`,
  `@oven/bun-windows-x64@${pinned.bun}`,
  // The oldest that we support. Unlike the others it starts under Wine 8.0, and gets part of the way.
  "@oven/bun-windows-x64@1.2.23",
];

const CHECKS = ["paths", "hiding", "uploads", "forms", "appDirs", "instance"];

const work = mkdtempSync(join(tmpdir(), "porch-wine-"));
const env = {
  ...process.env,
  WINEPREFIX: join(work, "prefix"),
  WINEDEBUG: "-all,err+module,err+seh",
  // After a crash, the debugger would wait for a person.
  WINEDLLOVERRIDES: "winedbg.exe=d",
};

/** The output goes through a file, because Wine's own services would keep a pipe open. */
function run(command, args, cwd = work) {
  const log = join(work, "output.txt");
  const output = openSync(log, "w");
  const { status, error } = spawnSync(command, args, {
    cwd,
    env,
    stdio: ["ignore", output, output],
    timeout: 300_000,
  });
  // Debian's launcher asks for 32-bit Wine each time, and nothing here needs it.
  const text = readFileSync(log, "utf8").replace(/it looks like wine32[^]*?wine32:i386"\n/, "");
  return { ok: status === 0, text: error?.message ?? text };
}

function mustRun(command, args, cwd) {
  const { ok, text } = run(command, args, cwd);
  if (!ok) throw new Error(`Cannot run ${command}: ${text}`);
}

/** Prints what happened, and gives "passed", "failed" or "not run" for each check. */
function check(runtime, folder) {
  mkdirSync(folder);
  mustRun("npm", ["pack", runtime], folder);
  mustRun("tar", ["xzf", readdirSync(folder)[0]], folder);
  const isDeno = runtime.startsWith("@deno/");
  const program = join(folder, "package", isDeno ? "deno.exe" : "bin/bun.exe");
  console.log(`== ${runtime}`);
  const start = run("wine", [program, "--version"]);
  if (!start.ok) {
    console.log(`It cannot start:\n${start.text}`);
    return CHECKS.map(() => "not run");
  }
  const args = [program, ...isDeno ? ["run", "--allow-all"] : [], "scripts/wine_checks.ts"];
  return CHECKS.map((name) => {
    const { ok, text } = run("wine", [...args, name], root);
    const hasCrashed = /Unhandled exception|unimplemented function/.test(text);
    console.log(
      hasCrashed && !ok ? `not run: ${name}, because the runtime crashed\n${text}` : text.trim(),
    );
    return ok ? "passed" : hasCrashed ? "not run" : "failed";
  });
}

try {
  mustRun("wine", ["winecfg", "-v", "win10"]);
  const runtimes = process.argv.length > 2 ? process.argv.slice(2) : RUNTIMES;
  const results = runtimes.flatMap((runtime, index) => check(runtime, join(work, String(index))));
  const count = (result) => `${results.filter((other) => other === result).length} ${result}`;
  console.log(["passed", "failed", "not run"].map(count).join(", "));
  if (results.some((result) => result !== "passed")) process.exitCode = 1;
} finally {
  // Ends only what runs in this prefix.
  run("wineserver", ["--kill"]);
  rmSync(work, { recursive: true, force: true, maxRetries: 5 });
}
