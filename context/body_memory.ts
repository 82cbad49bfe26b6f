import type { Connection } from "../engines/connection.ts";
import { unref } from "../runtime/mod.ts";
import { BodyBudget, type Claim, DEFAULT_BUDGET, type Pool } from "./budget.ts";

/** How long a body still counts while its response, which may be as large, is being sent. */
const RESPONSE_MS = 30_000;

/** For all routes that have no budget of their own, since they share the process's memory. */
let shared: BodyBudget | undefined;

export function sharedBudget(): BodyBudget {
  return shared ??= new BodyBudget(DEFAULT_BUDGET);
}

/** Lets a claim go on holding `bytes` until its request has ended. */
export function keepClaim(connection: Connection, pool: Pool, claim: Claim, bytes: number): void {
  // With no socket, a response ends only if someone reads it, so its end may never come.
  pool.shrink(claim, connection.server ? bytes : 0);
  if (claim.bytes > 0) releaseAtEnd(connection, pool, claim);
}

function releaseAtEnd(connection: Connection, pool: Pool, claim: Claim): void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const release = (): void => {
    clearTimeout(timer);
    pool.shrink(claim, 0);
  };
  connection.onEnd(release);
  connection.onDelivery(() => unref(timer = setTimeout(release, RESPONSE_MS)));
}

/** How much memory a reader of chunks keeps. */
export interface Keeping {
  /** The most that it may come to keep. */
  readonly ceiling: number;
  /** What it keeps once it has taken this many bytes. */
  bytesAfter(taken: number): number;
  /** What stays after the last chunk. Default: the same. */
  bytesAtEnd?(taken: number): number;
}

/**
 * Passes chunks on only while a pool has room for what their reader keeps. `open` gets a signal
 * that aborts if its sender is too slow.
 */
export async function* withinPool<Chunk extends Uint8Array>(
  connection: Connection,
  pool: Pool,
  { ceiling, bytesAfter, bytesAtEnd = bytesAfter }: Keeping,
  open: (signal: AbortSignal) => AsyncIterable<Chunk>,
): AsyncGenerator<Chunk> {
  const stop = new AbortController();
  const claim = pool.claim(ceiling, (error) => stop.abort(error));
  let taken = 0;
  let left = 0;
  try {
    await pool.grow(claim, bytesAfter(0));
    for await (const chunk of open(stop.signal)) {
      yield chunk;
      stop.signal.throwIfAborted();
      await pool.grow(claim, bytesAfter(taken += chunk.length), chunk.length);
    }
    left = bytesAtEnd(taken);
  } finally {
    keepClaim(connection, pool, claim, left);
  }
}

/** Joins chunks, of which there are at most `maxBytes`. */
export async function gather(
  chunks: AsyncIterable<Uint8Array>,
  maxBytes: number,
): Promise<Uint8Array<ArrayBuffer>> {
  // One buffer that doubles: a list of chunks would let one-byte chunks cost a hundred bytes each.
  // `transfer` frees the old one at once, where the collector would let hundreds pile up.
  let bytes = new Uint8Array(0);
  let length = 0;
  try {
    for await (const chunk of chunks) {
      const needed = length + chunk.length;
      if (needed > bytes.length) {
        const size = Math.max(Math.min(length * 2, maxBytes), needed);
        bytes = new Uint8Array(bytes.buffer.transfer(size));
      }
      bytes.set(chunk, length);
      length = needed;
    }
  } catch (error) {
    bytes.buffer.transfer(0);
    throw error;
  }
  return length === bytes.length ? bytes : new Uint8Array(bytes.buffer.transfer(length));
}
