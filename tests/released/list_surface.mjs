// Prints what a checkout makes public, for a release's surface.json:
// node tests/released/list_surface.mjs CHECKOUT
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join, posix } from "node:path";
import process from "node:process";

const cwd = process.argv[2];
const binary = process.env.PORCH_DENO ?? join(import.meta.dirname, "../../node_modules/.bin/deno");
const deno = (...args) => execFileSync(binary, args, { cwd, encoding: "utf8", maxBuffer: 2 ** 26 });
const config = JSON.parse(readFileSync(join(cwd, "deno.json"), "utf8"));

const exports = {};
const definitions = new Map();
for (const [entry, file] of Object.entries(config.exports)) {
  const [module] = Object.values(JSON.parse(deno("doc", "--json", "--quiet", file)).nodes);
  const symbols = module.symbols.filter((each) =>
    each.declarations[0].declarationKind === "export"
  );
  exports[posix.join(config.name, entry)] = symbols.map(({ name }) => name).sort();
  for (const { name, declarations } of symbols) definitions.set(name, declarations[0].def);
}

/** The names in a type, inherited ones too. An option of an option is "tls.cert". */
function namesIn(type) {
  if (type?.kind === "typeLiteral") return namesOf(type.value);
  if (type?.value?.typeName !== "Pick") return [];
  const keys = type.value.typeParams[1];
  return (keys.kind === "union" ? keys.value : [keys]).map((key) => key.value.string);
}

function namesOf({ properties = [], methods = [], extends: parents }) {
  return [
    ...(Array.isArray(parents) ? parents : []).flatMap((
      parent,
    ) => [...namesIn(parent), ...namesOf(definitions.get(parent.value.typeName) ?? {})]),
    ...[...properties, ...methods].flatMap((
      { name, tsType },
    ) => [name, ...namesIn(tsType).map((inner) => `${name}.${inner}`)]),
  ];
}

/** No function takes these: their options are listed under the types that extend them. */
const BASES = ["FileOptions", "SaveOptions", "UploadLimits", "PeerLimits"];
const options = {};
const members = {};
for (const [name, definition] of definitions) {
  const names = [...new Set(namesOf(definition))].sort();
  if (names.length > 0 && !BASES.includes(name)) {
    (name.endsWith("Options") ? options : members)[name] = names;
  }
}
// The one set of options whose type has no name.
options.StopOptions = namesIn(
  definitions.get("Server").methods.find(({ name }) => name === "stop").params[0].tsType,
);

const flags = deno("run", "--allow-read", config.exports["./cli"], "--help").match(
  /(?<= )--?[a-z][a-z-]*/g,
);
console.log(
  JSON.stringify({ exports, options, members, flags: [...new Set(flags)].sort() }, null, 2),
);
