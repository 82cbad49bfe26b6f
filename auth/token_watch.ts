import type { User } from "../context/types.ts";
import { unref } from "../runtime/mod.ts";
import type { Verifier } from "./verifier.ts";

/** A token that requests still depend on. */
interface Watched {
  readonly user: User;
  readonly listeners: Set<() => void>;
  readonly timer: ReturnType<typeof setInterval>;
}

/** Finds out when tokens end: at once if the verifier reports it, and otherwise by asking again. */
export class TokenWatch {
  readonly #verifier: Verifier;
  readonly #recheckMs: number;
  readonly #tokens = new Map<string, Watched>();
  #revocations = 0;

  constructor(verifier: Verifier, recheckMs: number) {
    this.#verifier = verifier;
    this.#recheckMs = recheckMs;
    verifier.onRevoke?.((isRevoked) => {
      this.#revocations++;
      for (const [token, { user }] of this.#tokens) if (isRevoked(token, user)) this.#end(token);
    });
  }

  /** Take this before verifying a token, and give it to `watch`. */
  get revocations(): number {
    return this.#revocations;
  }

  /** Calls `ended` once if the token ends. Gives the function that stops watching. */
  watch(token: string, user: User, revocations: number, ended: () => void): () => void {
    let watched = this.#tokens.get(token);
    if (watched === undefined) {
      const timer = setInterval(() => this.#recheck(token), this.#recheckMs);
      unref(timer);
      // A copy, since a handler may change `ctx.user`.
      this.#tokens.set(token, watched = { user: { ...user }, listeners: new Set(), timer });
    }
    const { listeners, timer } = watched;
    listeners.add(ended);
    // Something was revoked between the token's check and now, and it may have been this token.
    if (revocations !== this.#revocations) this.#recheck(token);
    return () => {
      if (!listeners.delete(ended) || listeners.size > 0) return;
      clearInterval(timer);
      this.#tokens.delete(token);
    };
  }

  async #recheck(token: string): Promise<void> {
    try {
      if (await this.#verifier.verify(token)) return;
    } catch {
      return; // An outage is no sign-out.
    }
    this.#end(token);
  }

  #end(token: string): void {
    const watched = this.#tokens.get(token);
    if (watched === undefined) return;
    clearInterval(watched.timer);
    this.#tokens.delete(token);
    for (const ended of watched.listeners) if (watched.listeners.delete(ended)) ended();
  }
}
