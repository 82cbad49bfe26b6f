import { builtins } from "./builtins.ts";

/** Whether a module is the program that was started. Node has `import.meta.main` only from 22.18. */
export function isMain({ main, url }: { main?: boolean; url: string }): boolean {
  if (main !== undefined) return main;
  const { process } = globalThis;
  try {
    // As Node itself found it: with its extension added, and through any link.
    const started = process.getBuiltinModule("node:module").createRequire(url)
      .resolve(process.argv[1]!);
    return started === builtins.url.fileURLToPath(url);
  } catch {
    return false;
  }
}
