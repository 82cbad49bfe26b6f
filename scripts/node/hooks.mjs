// Lets Node run the source of this checkout.
import { readFileSync } from "node:fs";
import { createRequire, registerHooks } from "node:module";

const NEW_SYNTAX = /^\s*(@\w|(await )?using \w+ =)/m;

registerHooks({
  // The "node" export condition leads to dist/, which may be missing or older than the source.
  resolve(specifier, context, next) {
    const isPorch = /^@porch\/porch(\/|$)/.test(specifier);
    return next(specifier, isPorch ? { ...context, conditions: ["import"] } : context);
  },
  // Node 22 strips types, but has neither decorators nor `using`. This compiles the files with those.
  load(url, context, next) {
    const source = /^file:.*\.m?ts$/.test(url) ? readFileSync(new URL(url), "utf8") : "";
    if (!NEW_SYNTAX.test(source)) return next(url, context);
    const typescript = createRequire(import.meta.url)("typescript");
    const compilerOptions = { target: "es2022", module: "esnext", inlineSourceMap: true };
    const { outputText } = typescript.transpileModule(source, { compilerOptions });
    return { format: "module", source: outputText, shortCircuit: true };
  },
});
