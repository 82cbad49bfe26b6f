// On a quick disk calls are synchronous, so a loop that awaits them never lets the host run.
import { letOthersRun } from "../runtime/mod.ts";

/** How long all long jobs together may hold the event loop at a time. */
const SLICE_MS = 8;
/** A sort handles this many items between two looks at the clock. */
const RUN_LENGTH = 1024;

let sliceEndsAt = 0;
let lastInLine: Promise<void> | undefined;

/**
 * Await this between the steps of a long job. Once the time slice is used up, it waits for a new
 * one. Jobs stand in one line, so that twenty of them hold the host no longer than one does.
 */
export function giveWay(): Promise<void> | undefined {
  if (performance.now() < sliceEndsAt) return undefined;
  return lastInLine = (lastInLine ?? Promise.resolve()).then(nextSlice);
}

async function nextSlice(): Promise<void> {
  await letOthersRun();
  sliceEndsAt = performance.now() + SLICE_MS;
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
