// Finds the pinned Deno, Bun and Node, and installs them first in a fresh clone. Needs only Node.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, renameSync, rmSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

export const root = dirname(dirname(fileURLToPath(import.meta.url)));

/** deno.json, which is the one list of the entry points and the source folders. */
export const config = JSON.parse(readFileSync(join(root, "deno.json"), "utf8"));

const windows = process.platform === "win32";

const nodeFolder = join(root, "scripts", "node");

/** The package in scripts/node/package.json that has "node" or "node24" for this machine. */
const nodePackage = (name) => `${name}-${process.platform}-${process.arch}`;
const givenNode = (name) => process.env[`PORCH_${name.toUpperCase()}`];
const findNode = (name) =>
  givenNode(name) ??
    join(nodeFolder, "node_modules", nodePackage(name), "bin", windows ? "node.exe" : "node");

export const binaries = {
  deno: join(root, "node_modules", "deno", windows ? "deno.exe" : "deno"),
  bun: join(root, "node_modules", "bun", "bin", "bun.exe"),
  node: findNode("node"),
  node24: findNode("node24"),
};

/** For child processes: tests find the runtimes through these variables. */
export const env = {
  ...process.env,
  PATH: join(root, "node_modules", ".bin") + delimiter + process.env.PATH,
  PORCH_DENO: binaries.deno,
  PORCH_BUN: binaries.bun,
  PORCH_NODE: binaries.node,
  PORCH_NODE24: binaries.node24,
  DENO_NO_UPDATE_CHECK: "1",
};

/** What Node needs to run the source of this checkout. */
export const NODE_OPTIONS = `--import=${new URL("node/hooks.mjs", import.meta.url)}`;

function readPackage(folder) {
  const path = join(folder, "package.json");
  return existsSync(path) ? JSON.parse(readFileSync(path, "utf8")) : {};
}

/** Puts the packages that `folder` locks into `home`'s node_modules, unless the pinned are there. */
export function installFrom(
  folder,
  { home = folder, pinned = readPackage(folder).devDependencies } = {},
) {
  const target = join(home, "node_modules");
  const isThere = ([name, version]) =>
    readPackage(join(target, name)).version === version.split("@").at(-1);
  if (Object.entries(pinned).every(isThere)) return;
  console.log("Installing the development tools with npm ci");
  const installed = join(folder, "node_modules");
  // If this is a link, npm would empty the folder that it leads to.
  rmSync(installed, { recursive: true, force: true });
  const args = ["ci", "--include=dev", "--no-audit", "--no-fund"];
  const { status } = spawnSync("npm", args, { cwd: folder, stdio: "inherit", shell: windows });
  if (status !== 0) process.exit(status ?? 1);
  if (installed === target) return;
  rmSync(target, { recursive: true, force: true });
  renameSync(installed, target);
}

/** Installs what tools/package.json pins, at the root, where every file finds it by name. */
export function install() {
  installFrom(join(root, "tools"), { home: root });
}

/** Installs "node" (22) or "node24". Both are newer than the Node that these scripts need. */
export function installNode(name = "node") {
  if (givenNode(name)) return;
  const version = readPackage(nodeFolder).optionalDependencies[nodePackage(name)];
  if (version === undefined) {
    console.error(`Cannot install Node: add ${nodePackage(name)} to scripts/node/package.json`);
    process.exit(1);
  }
  installFrom(nodeFolder, { pinned: { [nodePackage(name)]: version } });
}

/** Runs a runtime to its end, and exits if it fails. */
export function run(runtime, args, options = {}) {
  const { status, error } = spawnSync(binaries[runtime], args, {
    cwd: root,
    env,
    stdio: "inherit",
    ...options,
  });
  if (error) {
    console.error(`Cannot run ${runtime}: ${error.message}. Delete node_modules and try again`);
  }
  if (status !== 0) process.exit(status ?? 1);
}
