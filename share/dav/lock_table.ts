import { HttpError } from "../../http/errors.ts";
import { isWithin, parentOf } from "../paths.ts";

const MAX_LOCKS = 10_000;
/** Every PROPFIND of a path, and of what is below it, repeats its locks. */
const MAX_SHARED = 32;
/** A client that crashed keeps others out for this long at most. A live one renews its lock. */
const MAX_SECONDS = 3600;

/** What a client asks to lock. */
export interface LockRequest {
  /** The `realPath` of what is locked. */
  readonly path: string;
  /** Its URL, as the client that locked it sees it. */
  readonly href: string;
  readonly isExclusive: boolean;
  /** Whether it also covers everything below a folder. */
  readonly isDeep: boolean;
  /** What the client says of itself, as XML. */
  readonly owner: string;
  /** The user who took it. Nobody else can use its token. */
  readonly user: string;
  /** Whether its holder made the file, empty, and so may fill it without `manage`. */
  readonly isOnOwnFile: boolean;
}

/** A WebDAV write lock. */
export interface Lock extends LockRequest {
  readonly token: string;
  /** By `performance.now()`. */
  expiresAt: number;
}

function isLive(lock: Lock): boolean {
  return lock.expiresAt > performance.now();
}

/** The locks of one share. They are in memory, so a restart ends them. */
export class LockTable {
  readonly #byPath = new Map<string, Lock[]>();
  #count = 0;

  /** The locks on a path, and the deep ones on the folders above it. */
  covering(path: string): Lock[] {
    if (this.#count === 0) return [];
    const locks = this.#at(path);
    for (let above = path; above !== "/";) {
      above = parentOf(above);
      locks.push(...this.#at(above).filter((lock) => lock.isDeep));
    }
    return locks;
  }

  /** The locks on a path and on everything below it. */
  within(path: string): Lock[] {
    return [...this.#byPath.keys()].filter((other) => isWithin(other, path))
      .flatMap((other) => this.#at(other));
  }

  /** Takes a lock, or throws a 423 if another is in its way. */
  add(request: LockRequest, seconds: number): Lock {
    const { path, isDeep, isExclusive } = request;
    const others = [...this.covering(path), ...isDeep ? this.within(path) : []];
    if (others.some((other) => isExclusive || other.isExclusive)) {
      throw new HttpError(423, "Cannot take the lock: another one is in its way. Try again later");
    }
    if (this.#count >= MAX_LOCKS) {
      for (const other of this.#byPath.keys()) this.#set(other, this.#at(other));
    }
    if (this.#count >= MAX_LOCKS || this.#at(path).length >= MAX_SHARED) {
      throw new HttpError(503, "Cannot take the lock: too many are held. Try again later", {
        headers: { "retry-after": "60" },
      });
    }
    const lock = { ...request, token: `urn:uuid:${crypto.randomUUID()}`, expiresAt: 0 };
    this.renew(lock, seconds);
    this.#set(path, [...this.#at(path), lock]);
    return lock;
  }

  renew(lock: Lock, seconds: number): void {
    lock.expiresAt = performance.now() + Math.min(seconds, MAX_SECONDS) * 1000;
  }

  remove(locks: readonly Lock[]): void {
    for (const lock of locks) {
      this.#set(lock.path, this.#at(lock.path).filter((other) => other !== lock));
    }
  }

  #at(path: string): Lock[] {
    return this.#byPath.get(path)?.filter(isLive) ?? [];
  }

  #set(path: string, locks: Lock[]): void {
    this.#count += locks.length - (this.#byPath.get(path)?.length ?? 0);
    if (locks.length > 0) this.#byPath.set(path, locks);
    else this.#byPath.delete(path);
  }
}
