// Shows one dialog and prints its answer: ask.ts KIND OPTIONS
import process from "node:process";
import { dialogs } from "../../desktop/mod.ts";

const [kind, options = "{}"] = process.argv.slice(2);
console.log(JSON.stringify(await dialogs[kind](JSON.parse(options)).catch(String)));
