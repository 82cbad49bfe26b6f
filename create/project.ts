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

function json(value: object): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}

function hasPage({ template }: Project): boolean {
  return "public/page.js" in TEMPLATES[template]!;
}

function denoJson(project: Project): string {
  const { name, template, source } = project;
  const isDesktop = template === "desktop";
  const allow = isDesktop ? "--allow-all" : "--allow-net --allow-read --allow-env=PORT";
  const page = hasPage(project);
  return json({
    tasks: {
      dev: `deno run ${allow} ${isDesktop ? "dev.ts" : "--watch main.ts"}`,
      start: `deno run ${allow} main.ts`,
      test: `deno check *.ts${page ? " public/*.js" : ""} && deno test ${allow}`,
      compile: `deno compile ${allow}${
        page ? " --include public" : ""
      } --output dist/${name} main.ts`,
    },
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
    exclude: ["dist"],
  });
}

function packageJson(project: Project): string {
  const { name, template, source } = project;
  return json({
    name,
    private: true,
    type: "module",
    scripts: {
      dev: template === "desktop" ? "bun dev.ts" : "bun --watch main.ts",
      start: "bun main.ts",
      test: "bun test",
      compile: `bun build --compile main.ts${
        hasPage(project) ? " --asset public" : ""
      } --outfile dist/${name}`,
    },
    dependencies: { "@porch/porch": source.dependency, ...template === "api" && { zod: ZOD } },
    devDependencies: { "@types/bun": "^1.4.0", "@types/node": "^24.0.0" },
  });
}

const TSCONFIG = json({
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
  exclude: ["dist"],
});

function readme({ name, template, source }: Project): string {
  const install = source.needsInstall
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
  return {
    ...TEMPLATES[project.template],
    "README.md": readme(project),
    "deno.json": denoJson(project),
    "package.json": packageJson(project),
    "tsconfig.json": TSCONFIG,
    ".gitignore": "node_modules\ndist\n",
    ...project.source.kind === "jsr" && { ".npmrc": "@jsr:registry=https://npm.jsr.io\n" },
  };
}
