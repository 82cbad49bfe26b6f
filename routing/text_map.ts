function hashOf(text: string, start: number, end: number): number {
  let hash = 0;
  for (let i = start; i < end; i++) hash = (Math.imul(hash, 31) + text.charCodeAt(i)) & 0x3fffffff;
  return hash;
}

interface Slot<T> {
  readonly key: string;
  readonly value: T;
  readonly next: Slot<T> | undefined;
}

/**
 * A map that is asked with a stretch of a longer text. Slicing the stretch out and giving it to a
 * Map costs four times as much. Only the app adds keys, so a client cannot make them collide.
 */
export class TextMap<T> {
  readonly #entries = new Map<number, Slot<T>>();

  get(text: string, start = 0, end = text.length): T | undefined {
    for (let entry = this.#entries.get(hashOf(text, start, end)); entry; entry = entry.next) {
      if (entry.key.length === end - start && text.startsWith(entry.key, start)) return entry.value;
    }
    return undefined;
  }

  /** Gives the key's value, after adding `value` if it had none. */
  ensure(key: string, value: T): T {
    const present = this.get(key);
    if (present !== undefined) return present;
    const hash = hashOf(key, 0, key.length);
    this.#entries.set(hash, { key, value, next: this.#entries.get(hash) });
    return value;
  }
}
