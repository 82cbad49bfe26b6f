import { HttpError } from "../http/errors.ts";

interface Turn {
  stopper: AbortController;
  over: Promise<void>;
}

/** The latest request for each upload ID or path. Nothing is on the disk, so a crash leaves no stale lock. */
const turns = new Map<string, Turn>();

/** Whether a request is working on an upload. */
export function isInUse(id: string): boolean {
  return turns.has(id);
}

/**
 * Runs `work` alone on an upload or a path. The work before it is asked to stop, through its signal:
 * a client that lost its network comes back long before we can know that the old connection is dead.
 */
export async function takeTurn<T>(
  id: string,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const before = turns.get(id);
  const { promise: over, resolve } = Promise.withResolvers<void>();
  const turn = { stopper: new AbortController(), over };
  turns.set(id, turn);
  try {
    before?.stopper.abort(
      new HttpError(409, "Cannot go on with the upload: a newer request took it over"),
    );
    await before?.over;
    return await work(turn.stopper.signal);
  } finally {
    if (turns.get(id) === turn) turns.delete(id);
    resolve();
  }
}

/** Runs `work` with the turn for each key. All take them in one order, so none waits for ever. */
export function takeTurns<T>(keys: readonly string[], work: () => Promise<T>): Promise<T> {
  const sorted = [...new Set(keys)].sort();
  const from = (at: number): Promise<T> =>
    at === sorted.length ? work() : takeTurn(sorted[at]!, () => from(at + 1));
  return from(0);
}
