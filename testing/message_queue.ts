/** What has arrived on one connection, for a test to take in order. */
export class MessageQueue<T> {
  readonly #name: string;
  readonly #timeoutMs: number;
  readonly #items: T[] = [];
  readonly #waiting: PromiseWithResolvers<T>[] = [];
  #ended: Error | undefined;

  /** `name` says in errors which connection it is. */
  constructor(name: string, timeoutMs: number) {
    this.#name = name;
    this.#timeoutMs = timeoutMs;
  }

  add(item: T): void {
    if (this.#waiting.length > 0) this.#waiting.shift()!.resolve(item);
    else this.#items.push(item);
  }

  /** Nothing more will come. What has come can still be taken. */
  end(why: string): void {
    this.#ended ??= new Error(`Cannot get a message from ${this.#name}: ${why}`);
    for (const { reject } of this.#waiting.splice(0)) reject(this.#ended);
  }

  readonly next = async (): Promise<T> => {
    if (this.#items.length > 0) return this.#items.shift()!;
    if (this.#ended) throw this.#ended;
    const wait = Promise.withResolvers<T>();
    this.#waiting.push(wait);
    const timer = setTimeout(() => {
      this.#waiting.splice(this.#waiting.indexOf(wait), 1);
      const why = `none came in ${this.#timeoutMs} ms`;
      wait.reject(new Error(`Cannot get a message from ${this.#name}: ${why}`));
    }, this.#timeoutMs);
    return await wait.promise.finally(() => clearTimeout(timer));
  };
}
