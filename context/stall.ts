import { HttpError } from "../http/errors.ts";
import { unref } from "../runtime/mod.ts";

interface Wait {
  /** Its place in `waits`, or -1 once it has left. */
  index: number;
  /** Set by the first sweep that sees it. */
  since: number | undefined;
  stallMs: number;
  fail(error: unknown): void;
}

// One timer watches every read, because a timer, a Set entry or even a look at the clock for each
// would cost as much as the read.
const waits: Wait[] = [];
let timer: ReturnType<typeof setTimeout> | undefined;
/** The shortest limit that the timer is set for. */
let watchedMs = Infinity;

function watch(stallMs: number): void {
  clearTimeout(timer);
  watchedMs = stallMs;
  unref(timer = setTimeout(sweep, Math.min(stallMs / 4, 1000)));
}

function leave(wait: Wait): void {
  if (wait.index < 0) return;
  const last = waits.pop()!;
  if (last !== wait) waits[last.index = wait.index] = last;
  wait.index = -1;
}

function sweep(): void {
  const now = performance.now();
  let shortest = watchedMs = Infinity;
  for (const wait of [...waits]) {
    if (now - (wait.since ??= now) < wait.stallMs) shortest = Math.min(shortest, wait.stallMs);
    else {
      const message = `Cannot read the body: the client stalled for ${wait.stallMs} ms`;
      wait.fail(new HttpError(408, message, { headers: { connection: "close" } }));
    }
  }
  if (shortest < Infinity) watch(shortest);
}

function ignore(): void {}

/** Without this, a client could end the process through a handler that forgot to await a read. */
export function handled<T>(promise: Promise<T>): Promise<T> {
  promise.catch(ignore);
  return promise;
}

/**
 * Waits for a read from the client, and gives what `convert` makes of it. A stall is a 408, and a
 * broken connection a 400. The promise is {@linkcode handled} as soon as it may reject.
 */
export function awaitClient<T, R = T>(
  read: Promise<T>,
  stallMs: number,
  convert?: (value: T) => R | Promise<R>,
): Promise<R> {
  const { promise, resolve, reject } = Promise.withResolvers<R>();
  function fail(error: unknown): void {
    leave(wait);
    handled(promise);
    reject(error);
  }
  const wait: Wait = { index: waits.length, since: undefined, stallMs: stallMs || Infinity, fail };
  waits.push(wait);
  if (wait.stallMs < watchedMs) watch(wait.stallMs);
  read.then((value) => {
    leave(wait);
    try {
      const result = convert ? convert(value) : value as unknown as R;
      if (result instanceof Promise) result.then(resolve, fail);
      else resolve(result);
    } catch (error) {
      fail(error);
    }
  }, (cause) => {
    fail(new HttpError(400, "Cannot read the body: it was cut off or is malformed", { cause }));
  });
  return promise;
}
