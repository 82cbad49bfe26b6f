// Parsing, compressing and calls to a quick disk are synchronous, so a loop that awaits them never
// lets the host run. Many such jobs may also be ready in the same turn of the event loop.
import { letOthersRun } from "./mod.ts";

/** How long all long jobs together may hold the event loop at a time. */
const SLICE_MS = 10;
/** A sort handles this many items between two looks at the clock. */
const RUN_LENGTH = 1024;

const waiting: (() => void)[] = [];
/** Undefined if no job has run since the others had their turn. */
let sliceEndsAt: number | undefined;

function startSlice(): void {
  sliceEndsAt = performance.now() + SLICE_MS;
  letOthersRun().then(() => {
    sliceEndsAt = undefined;
    if (waiting.length === 0) return;
    startSlice();
    waiting.shift()!();
  });
}

/**
 * Await this before each step of a long job. Once the time slice is used up, it waits for a new
 * one. Jobs stand in one line, so that twenty of them hold the host no longer than one does.
 */
export function giveWay(): Promise<void> | undefined {
  if (sliceEndsAt === undefined) return void startSlice();
  if (performance.now() < sliceEndsAt) return undefined;
  return new Promise((resolve) => waiting.push(resolve));
}

/** Runs one step that may be long. Steps that are ready at the same moment do not run back to back. */
export async function inTurn<T>(step: () => T): Promise<T> {
  for (let turn; (turn = giveWay());) await turn;
  return step();
}

/** The same bytes, in pieces of at most `size`, with other work let in between them. */
export async function* inTurns(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  size: number,
): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += size) {
      await giveWay();
      yield chunk.length > size ? chunk.subarray(at, at + size) : chunk;
    }
  }
}

/** Like `items.map(change)`, without holding the event loop. */
export async function mapInTurns<T, U>(items: readonly T[], change: (item: T) => U): Promise<U[]> {
  const results: U[] = [];
  for (const item of items) {
    if (results.push(change(item)) % RUN_LENGTH === 0) await giveWay();
  }
  return results;
}

type Compare<T> = (a: T, b: T) => number;

async function merge<T>(left: T[], right: T[], compare: Compare<T>): Promise<T[]> {
  const merged: T[] = [];
  let l = 0;
  let r = 0;
  while (l < left.length && r < right.length) {
    const next = compare(left[l]!, right[r]!) <= 0 ? left[l++]! : right[r++]!;
    if (merged.push(next) % RUN_LENGTH === 0) await giveWay();
  }
  return merged.concat(left.slice(l), right.slice(r));
}

/** Like `items.toSorted(compare)`, and as stable, without holding the event loop. */
export async function sortInTurns<T>(items: readonly T[], compare: Compare<T>): Promise<T[]> {
  if (items.length <= RUN_LENGTH) return items.toSorted(compare);
  const half = items.length >> 1;
  const left = await sortInTurns(items.slice(0, half), compare);
  await giveWay();
  return await merge(left, await sortInTurns(items.slice(half), compare), compare);
}
