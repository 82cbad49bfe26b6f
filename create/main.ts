import { mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import process from "node:process";
import { parseArgs } from "node:util";
import { needsInstall, projectFiles } from "./project.ts";
import { findSource } from "./source.ts";
import { TEMPLATES } from "./templates.ts";

const HELP = `Makes a new Porch project in a folder that is new or empty.

Usage: create.ts [FOLDER] [options]

  -t, --template NAME  api (the default), site, desktop or desktop-vite
      --from SOURCE    Get Porch from a clone's folder, a Git URL or a .tgz file
  -h, --help           Show this text`;

/** Asks the person at the terminal, if there is one. */
function ask(question: string, usual: string): string {
  if (!process.stdin.isTTY || !globalThis.prompt) return usual;
  return prompt(question, usual)?.trim() || usual;
}

function checkEmpty(folder: string): void {
  const stats = statSync(folder, { throwIfNoEntry: false });
  // A new repository, or the clone of an empty one, has nothing to overwrite.
  if (!stats || stats.isDirectory() && readdirSync(folder).every((name) => name === ".git")) return;
  const why = stats.isDirectory() ? "it has files in it" : "it is a file";
  throw new Error(`Cannot create a project in "${folder}": ${why}. Pass a new or empty folder`);
}

function create(commandUrl: string): void {
  const { values: flags, positionals } = parseArgs({
    args: process.argv.slice(2),
    allowPositionals: true,
    options: {
      template: { type: "string", short: "t" },
      from: { type: "string" },
      help: { type: "boolean", short: "h" },
    },
  });
  if (flags.help) return console.log(HELP);
  if (positionals.length > 1) {
    throw new Error(
      `Cannot use "${positionals[1]}": pass one folder, and the template as --template`,
    );
  }
  const source = findSource(flags.from, commandUrl);
  const folder = positionals[0] ?? ask("Folder:", "porch-app");
  checkEmpty(resolve(folder));
  const names = Object.keys(TEMPLATES).join(", ");
  const template = flags.template ?? ask(`Template (${names}):`, "api");
  if (!Object.hasOwn(TEMPLATES, template)) {
    throw new Error(`Cannot use the template "${template}": pass one of ${names}`);
  }

  const name = basename(resolve(folder)).toLowerCase().match(/[a-z0-9]+/g)?.join("-") ?? "app";
  const project = { name, template, source };
  for (const [path, text] of Object.entries(projectFiles(project))) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    // Never over a file that has appeared since the check.
    writeFileSync(join(folder, path), text, { flag: "wx" });
  }
  console.log(`Created the ${template} project in ${resolve(folder)}. To run it from there:

  ${needsInstall(project) ? "npm install && " : ""}deno task dev

or

  bun install && bun run dev`);
}

/** Runs the command. `commandUrl` is where create.ts itself came from. */
export function main(commandUrl: string): void {
  try {
    create(commandUrl);
  } catch (error) {
    console.error((error as Error).message);
    process.exitCode = 1;
  }
}
