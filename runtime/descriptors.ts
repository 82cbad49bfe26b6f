import { builtins } from "./builtins.ts";

/** A new thread takes about six. */
const NEEDED = 16;

interface DenoApi {
  memoryUsage(): { rss: number };
  permissions: { querySync(permission: object): { state: string } };
}

const { Deno } = globalThis as { Deno?: DenoApi };

/** Deno reads its size from a file, and gives 0 if it cannot open that. */
function denoHasNone(): boolean {
  return Deno?.memoryUsage().rss === 0;
}

/** An error as it is safe to log. With no descriptor free, reading its stack makes Deno panic. */
export function loggable(error: unknown): unknown {
  return error instanceof Error && denoHasNone() ? `${error.name}: ${error.message}` : error;
}

/**
 * Throws an error with the code "EMFILE" if the process is almost out of file descriptors. Call it
 * before a step that cannot recover from that: Deno panics if it starts a thread or loads a module
 * then, and Bun remembers a failed import for ever.
 *
 * Without permission to read "/dev/null" or `readableFile`, Deno can tell only that none is left.
 */
export function checkDescriptors(readableFile?: string): void {
  const path = ["/dev/null", readableFile].find((path) =>
    path &&
    (!Deno ||
      Deno.permissions.querySync({ name: "read", path }).state === "granted")
  );
  if (path ? canOpenMany(path) : !denoHasNone()) return;
  const error = new Error("The process has too many open files. Try again, or raise ulimit -n");
  throw Object.assign(error, { code: "EMFILE" });
}

function canOpenMany(path: string): boolean {
  const { openSync, closeSync } = builtins.fs;
  const opened: number[] = [];
  try {
    while (opened.length < NEEDED) opened.push(openSync(path, "r"));
    return true;
  } catch (error) {
    return !/^E[MN]FILE$/.test((error as { code?: string }).code ?? "");
  } finally {
    for (const descriptor of opened) closeSync(descriptor);
  }
}
