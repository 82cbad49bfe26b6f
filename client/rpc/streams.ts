// Both ends count a stream's credit from the lengths of its frames, so it is never sent.
import { ITEM, type Post } from "./frames.ts";
import type { Anything } from "./types.ts";

/** How much one pull asks for: 32 small items, or fewer large ones, and always one. */
const WINDOW = 1024 * 1024;
const MIN_ITEM_COST = WINDOW / 32;

/** How a stream ended: with what it threw, or else with what its generator returned. */
export type End = (failure?: [unknown], returned?: unknown) => void;

/** A stream's own iterator queues `return()` behind a pending read, so it cannot stop an idle one. */
function iterate(source: Anything): AsyncIterator<unknown> {
  if (source instanceof ReadableStream) {
    const reader = source.getReader();
    return { next: () => reader.read() as Anything, return: () => reader.cancel() as Anything };
  }
  const iterator = source[Symbol.asyncIterator]();
  const isNodeStream = source.pipe && source.destroy;
  return isNodeStream ? { next: () => iterator.next(), return: () => source.destroy() } : iterator;
}

/** The sending end of a stream. It takes nothing from its iterator that was not asked for. */
export class StreamSender {
  readonly #iterator: AsyncIterator<unknown>;
  readonly #id: number;
  readonly #post: Post;
  readonly #end: End;
  readonly #threw: (error: unknown) => void;
  #credit = 0;
  #stopped = false;

  constructor(
    iterable: AsyncIterable<unknown>,
    id: number,
    post: Post,
    end: End,
    threw: (error: unknown) => void,
  ) {
    this.#iterator = iterate(iterable);
    this.#id = id;
    this.#post = post;
    this.#end = end;
    this.#threw = threw;
  }

  async pull(): Promise<void> {
    if (this.#credit > 0) return;
    try {
      for (this.#credit = WINDOW; this.#credit > 0 && !this.#stopped;) {
        const { done, value } = await this.#iterator.next();
        if (this.#stopped) return;
        if (done) return this.#end(undefined, value);
        this.#credit -= Math.max(this.#post([ITEM, this.#id, value]), MIN_ITEM_COST);
      }
    } catch (error) {
      this.stop([error]);
    }
  }

  /** Ends the stream at once. A generator cleans up only at its next `yield`, which may never come. */
  async stop(failure?: [unknown]): Promise<void> {
    if (this.#stopped) return;
    this.#stopped = true;
    this.#end(failure);
    try {
      await this.#iterator.return?.();
    } catch (error) {
      // A ReadableStream that has failed repeats its error when it is cancelled.
      if (error !== failure?.[0]) this.#threw(error);
    }
  }
}

/** The reading end of a stream. */
export class StreamReceiver implements AsyncIterableIterator<unknown> {
  readonly #ask: (more: boolean) => void;
  readonly #items: unknown[] = [];
  readonly #waiting: (() => void)[] = [];
  #credit = 0;
  #ended = false;
  #failure: [unknown] | undefined;
  #returned: unknown;

  constructor(ask: (more: boolean) => void) {
    this.#ask = ask;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async next(): Promise<IteratorResult<unknown>> {
    while (this.#items.length === 0) {
      if (this.#failure?.length) throw this.#failure.pop();
      if (this.#ended) {
        const value = this.#returned;
        this.#returned = undefined;
        return { done: true, value };
      }
      await new Promise<void>((resolve) => {
        this.#waiting.push(resolve);
        if (this.#credit > 0) return;
        this.#credit = WINDOW;
        this.#ask(true);
      });
    }
    return { done: false, value: this.#items.shift() };
  }

  return(): Promise<IteratorResult<unknown>> {
    if (!this.#ended) this.#ask(false);
    this.discard();
    this.end();
    return this.next();
  }

  /** Drops the items that have arrived and have not been read. */
  discard(): void {
    this.#items.length = 0;
  }

  /** Throws for an item that was not asked for. */
  add(item: unknown, length: number): void {
    if (this.#credit <= 0) throw new RangeError();
    this.#credit -= Math.max(length, MIN_ITEM_COST);
    this.#items.push(item);
    this.#wake();
  }

  end(failure?: [unknown], returned?: unknown): void {
    this.#returned = returned;
    this.#ended = true;
    this.#failure = failure;
    this.#wake();
  }

  #wake(): void {
    for (const resolve of this.#waiting.splice(0)) resolve();
  }
}

/** Lets `for await` take the promise of a stream, as its `Symbol.asyncIterator`. */
export function iterateResult(this: Promise<StreamReceiver>): AsyncIterator<unknown> {
  return {
    next: async () => (await this).next(),
    return: async () => (await this).return(),
  };
}
