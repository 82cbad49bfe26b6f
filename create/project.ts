// A project is a template's files, and the settings and instructions that all templates share.
import { VERSION } from "../cli/flags.ts";
import type { Source } from "./source.ts";
import { TEMPLATES } from "./templates.ts";

/** What a new project is made from. */
export interface Project {
  /** Fit for package.json, a file name and a command line. */
  readonly name: string;
  readonly template: string;
  readonly source: Source;
}

const ZOD = "^4.6.0";
const VITE = "^8.4.0";

/** Stands for the project's name in a template's files. */
const NAME = "PROJECT-NAME";

function json(value: object): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}

function usesVite({ template }: Project): boolean {
  return "vite.config.js" in TEMPLATES[template]!;
}

/** Whether it has, or builds, a public/ folder. */
function hasPage(project: Project): boolean {
  return usesVite(project) || "public/page.js" in TEMPLATES[project.template]!;
}

/** Whether Deno too needs `bun install` or `npm install` first. Vite does not read deno.json. */
export function needsInstall(project: Project): boolean {
  return project.source.needsInstall || usesVite(project);
}

/** What the `dev` task runs. */
function devArguments(project: Project): string {
  if (usesVite(project)) return "dev.js";
  return `--watch main.ts${project.template === "desktop" ? " --dev" : ""}`;
}

function denoTasks(project: Project): Record<string, string> {
  const { name, template, source } = project;
  const allow = template.startsWith("desktop")
    ? "--allow-all"
    : "--allow-net --allow-read --allow-env=PORT";
  const scripts = usesVite(project) ? " web/*.ts" : hasPage(project) ? " public/*.js" : "";
  // Only Vite is read from node_modules, since Deno runs no TypeScript from there.
  const tools = usesVite(project) ? `${allow} --node-modules-dir=manual` : allow;
  const build = usesVite(project)
    ? `deno run ${tools} node_modules/vite/bin/vite.js build && `
    : "";
  // Or the executable would hold every package in package.json, with Vite among them.
  const compiler = usesVite(project) && source.kind !== "tarball"
    ? "DENO_NO_PACKAGE_JSON=1 deno compile"
    : "deno compile";
  const include = hasPage(project) ? " --include public" : "";
  return {
    dev: `deno run ${tools} ${devArguments(project)}`,
    start: `${build}deno run ${allow} main.ts`,
    test: `deno check *.ts${scripts} && deno test ${allow}`,
    compile: `${build}${compiler} ${allow}${include} --output dist/${name} main.ts`,
  };
}

/** The folders that tasks write. */
function outputs(project: Project): string[] {
  return usesVite(project) ? ["dist", "public"] : ["dist"];
}

function denoJson(project: Project): string {
  const { template, source } = project;
  return json({
    tasks: denoTasks(project),
    // Only a tarball is read from node_modules.
    nodeModulesDir: source.kind === "tarball" ? "manual" : "none",
    ...source.kind !== "tarball" && {
      links: source.link && [source.link],
      imports: {
        "@porch/porch": `jsr:@porch/porch${source.link ? "" : `@^${VERSION}`}`,
        ...template === "api" && { zod: `npm:zod@${ZOD}` },
      },
    },
    // Without any, Deno would use those in tsconfig.json, which are for Bun.
    compilerOptions: { strict: true },
    fmt: { lineWidth: 100 },
    exclude: outputs(project),
  });
}

function packageJson(project: Project): string {
  const { name, template, source } = project;
  const build = usesVite(project) ? "vite build && " : "";
  return json({
    name,
    private: true,
    type: "module",
    scripts: {
      dev: `bun ${devArguments(project)}`,
      start: `${build}bun main.ts`,
      test: "bun test",
      compile: `${build}bun build --compile main.ts${
        hasPage(project) ? " --asset public" : ""
      } --outfile dist/${name}`,
    },
    dependencies: { "@porch/porch": source.dependency, ...template === "api" && { zod: ZOD } },
    devDependencies: {
      "@types/bun": "^1.4.0",
      "@types/node": "^24.0.0",
      ...usesVite(project) && { vite: VITE },
    },
  });
}

function tsconfig(project: Project): string {
  return json({
    compilerOptions: {
      target: "ESNext",
      module: "Preserve",
      moduleDetection: "force",
      types: ["bun"],
      allowImportingTsExtensions: true,
      allowJs: true,
      noEmit: true,
      skipLibCheck: true,
      strict: true,
    },
    exclude: outputs(project),
  });
}

function readme(project: Project): string {
  const { name, template } = project;
  const install = needsInstall(project)
    ? "Run `bun install` or `npm install` first, for either runtime."
    : "With Bun, run `bun install` first.";
  return `# ${name}

${TEMPLATES[template]!["README.md"]}
## Tasks

${install} Then use \`deno task NAME\` or \`bun run NAME\`.

| Name      | What it does                                |
| --------- | ------------------------------------------- |
| \`dev\`     | Runs the app, and restarts it when you save |
| \`start\`   | Runs the app                                |
| \`test\`    | Runs the tests                              |
| \`compile\` | Builds one executable, in \`dist/\`           |

On Deno, \`test\` checks the types too. On Bun, run \`bun check\` for that.
`;
}

/** Every file of a project, by its path. */
export function projectFiles(project: Project): Record<string, string> {
  // An app's id has at most 100 characters.
  const name = project.name.slice(0, 80).replace(/-$/, "");
  const files = Object.entries(TEMPLATES[project.template]!);
  return {
    ...Object.fromEntries(files.map(([path, text]) => [path, text.replaceAll(NAME, name)])),
    "README.md": readme(project),
    "deno.json": denoJson(project),
    "package.json": packageJson(project),
    "tsconfig.json": tsconfig(project),
    ".gitignore": ["node_modules", ...outputs(project), ""].join("\n"),
    ...project.source.kind === "jsr" && { ".npmrc": "@jsr:registry=https://npm.jsr.io\n" },
  };
}
