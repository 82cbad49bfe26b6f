/** The default store of sessions. They all live equally long, so the oldest is the next to expire. */
export class MemoryStore {
  readonly #entries = new Map<string, { record: string; expiresAt: number }>();
  readonly #maxEntries: number;

  constructor(maxEntries: number) {
    this.#maxEntries = maxEntries;
  }

  get(key: string): string | undefined {
    return this.#entries.get(key)?.record;
  }

  set(key: string, record: string, ttlMs: number): void {
    // Swept here and not by a timer, which would have to be stopped.
    const now = Date.now();
    this.#entries.delete(key); // A record that is set again is the newest.
    for (const [oldest, { expiresAt }] of this.#entries) {
      if (expiresAt > now && this.#entries.size < this.#maxEntries) break;
      this.#entries.delete(oldest);
    }
    this.#entries.set(key, { record, expiresAt: now + ttlMs });
  }

  delete(key: string): void {
    this.#entries.delete(key);
  }
}
