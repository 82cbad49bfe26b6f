// Parsing and decompressing hold the event loop. Many bodies may be ready in the same turn of it.
import { letOthersRun } from "../runtime/mod.ts";

/** How long such work may go on in one turn, before more of it has to wait. */
const SLICE_MS = 20;

const waiting: (() => void)[] = [];
let sliceStart: number | undefined;

function startSlice(): void {
  sliceStart = performance.now();
  letOthersRun().then(() => {
    sliceStart = undefined;
    if (waiting.length === 0) return;
    startSlice();
    waiting.shift()!();
  });
}

/** Call it before each piece of heavy work. It gives a promise if that has to wait for a later turn. */
export function takeTurn(): Promise<void> | undefined {
  if (sliceStart === undefined) return void startSlice();
  if (waiting.length === 0 && performance.now() - sliceStart < SLICE_MS) return undefined;
  return new Promise((resolve) => waiting.push(resolve));
}

/** The same bytes, in pieces of at most `size`, with other work let in between them. */
export async function* inTurns(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  size: number,
): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += size) {
      await takeTurn();
      yield chunk.length > size ? chunk.subarray(at, at + size) : chunk;
    }
  }
}
