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

function isClone(folder: string): boolean {
  const config = join(folder, "deno.json");
  return existsSync(config) && /"name":\s*"@porch\/porch"/.test(readFileSync(config, "utf8"));
}

function fromClone(folder: string): Source {
  // As a folder, it would bring Porch's development tools with it.
  const isRepository = existsSync(join(folder, ".git"));
  const dependency = isRepository ? `git+${pathToFileURL(folder)}` : `file:${folder}`;
  return { kind: "clone", dependency, link: folder, needsInstall: false };
}

/** Reads `--from`. Without it, a command that runs from a clone uses that clone, and others JSR. */
export function findSource(from: string | undefined, commandUrl: string): Source {
  if (from === undefined) {
    const isLocal = commandUrl.startsWith("file:") && !commandUrl.includes("/node_modules/");
    const home = isLocal && resolve(fileURLToPath(commandUrl), "..");
    if (home && isClone(home)) return fromClone(home);
    return { kind: "jsr", dependency: `npm:@jsr/porch__porch@^${VERSION}`, needsInstall: false };
  }
  const isTarball = /\.(tgz|tar\.gz)$/.test(from);
  if (isTarball && /^https?:\/\//.test(from)) {
    return { kind: "tarball", dependency: from, needsInstall: true };
  }
  if (/^(git\+\w+:|git:|github:|https?:|ssh:|\w+@[\w.-]+:)/.test(from)) {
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
