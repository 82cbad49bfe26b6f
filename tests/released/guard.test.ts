// Each release's programs still type-check, and use all that the release made public.
// suite: once
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";

const HERE = fileURLToPath(new URL(".", import.meta.url));
const releases = readdirSync(HERE).filter((name) => /^\d+\.\d+\.\d+$/.test(name))
  .sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
const programsOf = (release) =>
  readdirSync(join(HERE, release), { recursive: true }).filter((name) => name.endsWith(".ts")).map((
    name,
  ) => join(HERE, release, name));

const IMPORT = /^import [^;]*;/gm;
const STRING_OR_COMMENT =
  /"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|`[^`]*`|(?<=^|\s)\/\/.*|\/\*\*[^]*?\*\//gm;
const codeOf = (source) => source.replace(IMPORT, "").replace(STRING_OR_COMMENT, '""');

function usesExport(source, entry, name) {
  return (source.match(IMPORT) ?? []).filter((line) => line.endsWith(`"${entry}";`)).some(
    (line) => {
      const namespace = /\* as (\w+)/.exec(line)?.[1];
      const use = new RegExp(`(?<![\\w.])${namespace ? `${namespace}\\.` : ""}${name}\\b`);
      return (namespace || use.test(line.split(" from ")[0])) && use.test(codeOf(source));
    },
  );
}

/** The keys of each `{ … } satisfies Type`. A key of an inner object is "outer.inner". */
function optionsGiven(code, type) {
  const found = [];
  const open = [];
  const tokens = code.match(/\w+|\S/g);
  for (const [index, token] of tokens.entries()) {
    if ("{([".includes(token)) {
      open.push({ bracket: token, keys: [], name: tokens[index - 1] === ":" && tokens[index - 2] });
    } else if ("})]".includes(token)) {
      const { keys, name } = open.pop();
      const after = tokens.slice(index + 1, index + 5).join(" ");
      if (new RegExp(`^satisfies (\\w+ \\. )?${type}\\b`).test(after)) found.push(...keys);
      if (name) open.at(-1)?.keys.push(...keys.map((key) => `${name}.${key}`));
    } else if (open.at(-1)?.bracket === "{" && "{,".includes(tokens[index - 1])) {
      open.at(-1).keys.push(token);
    }
  }
  return found;
}

test("the programs of every release type-check", () => {
  assert.ok(releases.length > 0);
  const { status, stderr, error } = spawnSync(process.env.PORCH_DENO ?? "deno", [
    "check",
    "--quiet",
    ...releases.flatMap(programsOf),
  ], { cwd: HERE, encoding: "utf8" });
  assert.equal(status, 0, error ?? stderr);
});

for (const [index, release] of releases.entries()) {
  test(`the programs up to ${release} use each of its exports, options, members and flags`, () => {
    const surface = JSON.parse(readFileSync(join(HERE, release, "surface.json"), "utf8"));
    const sources = releases.slice(0, index + 1).flatMap(programsOf).filter((file) =>
      file.endsWith(".test.ts")
    ).map((file) => readFileSync(file, "utf8"));
    const codes = sources.map(codeOf);
    const unused = (lists, isUsed) =>
      Object.entries(lists).flatMap(([owner, names]) =>
        names.filter((name) => !isUsed(owner, name)).map((name) => `${owner}: ${name}`)
      );

    assert.deepEqual([
      ...unused(
        surface.exports,
        (entry, name) => sources.some((source) => usesExport(source, entry, name)),
      ),
      ...unused(
        surface.options,
        (type, name) => codes.some((code) => optionsGiven(code, type).includes(name)),
      ),
      // Members are matched by name alone, whatever object they are used on.
      ...unused(surface.members, (_type, name) => {
        const last = name.split(".").at(-1);
        return sources.some((source) =>
          new RegExp(`\\.${last}\\b|\\b${last}:|[\\[ ]"${last}"[\\]:]|{ ${last} }`).test(source)
        );
      }),
      ...unused(
        { porch: surface.flags },
        (_command, flag) =>
          sources.some((source) =>
            source.includes("@porch/porch/cli") && source.includes(`"${flag}"`)
          ),
      ),
    ], []);
  });
}
