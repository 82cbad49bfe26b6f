import { existsSync, readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { VERSION } from "../cli/flags.ts";

/** Where a new project gets Porch from. */
export interface Source {
  /** What package.json depends on. */
  readonly dependency: string;
  /** What deno.json links in place of JSR. */
  readonly link?: string;
  /** Whether Deno too needs `bun install` or `npm install` first. */
  readonly needsInstall: boolean;
  readonly kind: "jsr" | "clone" | "git" | "tarball";
}

const GIT_URL = /^(git\+\w+:|git:|github:|https?:|ssh:|\w+@[\w.-]+:)/;
const TARBALL = /\.(tgz|tar\.gz)$/;

function isClone(folder: string): boolean {
  const config = join(folder, "deno.json");
  return existsSync(config) && /"name":\s*"@porch\/porch"/.test(readFileSync(config, "utf8"));
}

function fromClone(folder: string): Source {
  // As a folder, it would bring its tests and its node_modules with it.
  const isRepository = existsSync(join(folder, ".git"));
  const dependency = isRepository ? `git+${pathToFileURL(folder)}` : `file:${folder}`;
  return { kind: "clone", dependency, link: folder, needsInstall: false };
}

/** The Git URL or tarball that the project in a folder installed Porch from, if it was one. */
function installedFrom(project: string): string | undefined {
  const path = join(project, "package.json");
  if (!existsSync(path)) return undefined;
  const { dependencies, devDependencies } = JSON.parse(readFileSync(path, "utf8"));
  const from: string = { ...devDependencies, ...dependencies }["@porch/porch"] ?? "";
  if (GIT_URL.test(from)) return from;
  const tarball = resolve(project, from.replace(/^file:/, ""));
  return TARBALL.test(tarball) && existsSync(tarball) ? tarball : undefined;
}

/** Where this command itself came from, in the form that `--from` takes, unless that is JSR. */
function ownSource(commandUrl: string): string | undefined {
  if (!commandUrl.startsWith("file:")) return undefined;
  const modules = commandUrl.indexOf("/node_modules/");
  if (modules >= 0) return installedFrom(fileURLToPath(commandUrl.slice(0, modules + 1)));
  const home = resolve(fileURLToPath(commandUrl), "..");
  return isClone(home) ? home : undefined;
}

/** Reads `--from`. Without it, a project gets Porch from where the command came from. */
export function findSource(given: string | undefined, commandUrl: string): Source {
  const from = given ?? ownSource(commandUrl);
  if (from === undefined) {
    return { kind: "jsr", dependency: `npm:@jsr/porch__porch@^${VERSION}`, needsInstall: false };
  }
  const isTarball = TARBALL.test(from);
  if (isTarball && /^https?:\/\//.test(from)) {
    return { kind: "tarball", dependency: from, needsInstall: true };
  }
  if (GIT_URL.test(from)) {
    const dependency = from.replace(/^(?=https?:|ssh:)/, "git+").replace(
      /^(\w+@[\w.-]+):/,
      "git+ssh://$1/",
    );
    return { kind: "git", dependency, link: "./node_modules/@porch/porch", needsInstall: true };
  }
  const path = resolve(from.startsWith("file://") ? fileURLToPath(from) : from);
  if (isTarball && statSync(path, { throwIfNoEntry: false })?.isFile()) {
    return { kind: "tarball", dependency: `file:${path}`, needsInstall: true };
  }
  if (isClone(path)) return fromClone(path);
  throw new Error(
    `Cannot get Porch from "${from}": pass a clone's folder, a Git URL or a .tgz file`,
  );
}
