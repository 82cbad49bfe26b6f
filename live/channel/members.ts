import { ValueSource } from "../feed/live_value.ts";
import { atLimit } from "../limits.ts";

/** One subscription that is a member. */
export interface Membership {
  /** The same each time that the subscription comes back. Other clients never learn it. */
  readonly key: string;
  /** Of two memberships with one key, the later attempt is the real one. */
  readonly attempt: number;
  readonly json: string;
}

/** A membership in this process. */
export interface LocalMembership extends Membership {
  /** Its client has subscribed again, here or in another process. */
  replaced(): void;
}

interface Observer {
  useChanged(): void;
  membersChanged(): void;
}

/** Who is subscribed to one channel, here and in other processes. */
export class Members {
  readonly source: ValueSource;
  readonly #maxMembers: number;
  readonly #observer: Observer | undefined;
  readonly #local = new Map<string, LocalMembership>();
  /** By the id of their process. */
  readonly #remote = new Map<string, readonly Membership[]>();
  #json: string | undefined;
  #value: unknown[] | undefined;

  constructor(maxMembers: number, observer?: Observer) {
    this.#maxMembers = maxMembers;
    this.#observer = observer;
    this.source = new ValueSource(() => this.#toJson(), observer?.useChanged);
  }

  get value(): unknown[] {
    return this.#value ??= JSON.parse(this.#toJson());
  }

  get local(): Membership[] {
    return [...this.#local.values()];
  }

  get isInUse(): boolean {
    return this.#local.size > 0 || this.source.hasFollowers;
  }

  /** Adds a member, in place of its own earlier attempt. Throws a 503 if there is no room. */
  join(member: LocalMembership): void {
    const earlier = this.#local.get(member.key);
    if (earlier && earlier.attempt > member.attempt) return member.replaced();
    if (!earlier && this.#local.size >= this.#maxMembers) {
      throw atLimit(`Cannot join the channel: maxMembers is ${this.#maxMembers}`);
    }
    this.#local.set(member.key, member);
    earlier?.replaced();
    this.#changedHere();
  }

  leave(member: LocalMembership): void {
    if (this.#local.get(member.key) !== member) return;
    this.#local.delete(member.key);
    this.#changedHere();
  }

  /** Replaces the members of another process. */
  setRemote(processId: string, members: readonly Membership[]): void {
    if (members.length > 0) this.#remote.set(processId, members);
    else this.#remote.delete(processId);
    for (const { key, attempt } of members) {
      const here = this.#local.get(key);
      if (!here || here.attempt >= attempt) continue;
      this.leave(here);
      here.replaced();
    }
    this.#changed();
  }

  #changedHere(): void {
    this.#changed();
    this.#observer?.membersChanged();
    this.#observer?.useChanged();
  }

  #changed(): void {
    this.#json = this.#value = undefined;
    this.source.changed();
  }

  #toJson(): string {
    if (this.#json !== undefined) return this.#json;
    const all = new Map<string, Membership>(this.#local);
    for (const members of this.#remote.values()) {
      for (const member of members) {
        if (member.attempt > (all.get(member.key)?.attempt ?? -1)) all.set(member.key, member);
      }
    }
    return this.#json = `[${Array.from(all.values(), ({ json }) => json)}]`;
  }
}
