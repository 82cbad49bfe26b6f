/** A map that forgets its oldest entries once their costs add up to more than a limit. */
export class BoundedMap<Value> {
  readonly #entries = new Map<string, { value: Value; cost: number }>();
  readonly #limit: number;
  #used = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  get(key: string): Value | undefined {
    return this.#entries.get(key)?.value;
  }

  set(key: string, value: Value, cost = 1): void {
    this.delete(key);
    this.#entries.set(key, { value, cost });
    this.#used += cost;
    for (const oldest of this.#entries.keys()) {
      if (this.#used <= this.#limit) break;
      this.delete(oldest);
    }
  }

  delete(key: string): void {
    this.#used -= this.#entries.get(key)?.cost ?? 0;
    this.#entries.delete(key);
  }
}
