// Node 22 strips types, but has neither decorators nor `using`. This compiles the files with those.
import { readFileSync } from "node:fs";
import { createRequire, registerHooks } from "node:module";

const NEW_SYNTAX = /^\s*(@\w|(await )?using \w+ =)/m;

registerHooks({
  load(url, context, next) {
    const source = /^file:.*\.m?ts$/.test(url) ? readFileSync(new URL(url), "utf8") : "";
    if (!NEW_SYNTAX.test(source)) return next(url, context);
    const typescript = createRequire(import.meta.url)("typescript");
    const compilerOptions = { target: "es2022", module: "esnext", inlineSourceMap: true };
    const { outputText } = typescript.transpileModule(source, { compilerOptions });
    return { format: "module", source: outputText, shortCircuit: true };
  },
});
