// What an app remembers between runs, beside what its browser does. docs/desktop.md has the format.
import { errorCode } from "../http/errors.ts";
import { builtins } from "../runtime/builtins.ts";
import { isPlacement, type Placement } from "./chromium/placement.ts";
import { privateFileWriter } from "./private_file.ts";

/** The contents of app.json. Fields that a later release added are kept as they are. */
export interface AppState {
  version: number;
  /** The port of the app's origin, which its pages' storage belongs to. */
  port?: number;
  /** The browser that made the profile. Another might not read it, or not reach it. */
  browser?: string;
  /** Where the last window on each path was, the most recently moved last. */
  windows: Record<string, Placement>;
}

/** An app may have a path for each document. */
const MAX_PLACEMENTS = 200;

/**
 * The port to try on an app's first run. It follows from the id, so the storage is found again even
 * if app.json is lost. Systems hand out the ports from 32768 up to outgoing connections.
 */
export function usualPort(id: string): number {
  return 20_000 + builtins.crypto.createHash("sha256").update(id).digest().readUInt32BE() % 12_000;
}

export async function readState(path: string): Promise<AppState> {
  let stored: Partial<AppState> | null = null;
  try {
    stored = JSON.parse(await builtins.fs.promises.readFile(path, "utf8"));
  } catch (error) {
    if (!(error instanceof SyntaxError) && errorCode(error) !== "ENOENT") throw error;
  }
  const { port = 0, browser, windows } = stored ?? {};
  return {
    version: 1,
    ...stored,
    port: Number.isInteger(port) && port > 0 && port < 65_536 ? port : undefined,
    browser: typeof browser === "string" ? browser : undefined,
    windows: Object.fromEntries(Object.entries(windows ?? {}).filter(([, at]) => isPlacement(at))),
  };
}

export function rememberPlacement(state: AppState, path: string, placement: Placement): void {
  const others = Object.entries(state.windows).filter(([other]) => other !== path);
  state.windows = Object.fromEntries([...others, [path, placement]].slice(-MAX_PLACEMENTS));
}

/** Gives a function that writes the state as it is then. A full disk does not keep the user from the app. */
export function stateWriter(path: string, state: AppState): () => Promise<void> {
  const write = privateFileWriter(path, () => `${JSON.stringify(state)}\n`);
  return () => write().catch((error) => console.error(`Cannot write ${path}:`, error));
}
