import type { Item, Update } from "../../client/feeds/source.ts";
import { Burst, MAX_HELD_BYTES } from "../burst.ts";

/** A subscription that has all of a channel's history. */
export interface Listener {
  hear(update: Update): void;
  /** It has been taken out of the audience, because the history has started again. */
  lose(): void;
}

/** Listeners that get the same events together, as one update. */
class Group {
  readonly listeners = new Set<Listener>();
  #held: Item[] = [];
  #heldBytes = 0;

  add(event: Item, hold: boolean): void {
    if (this.listeners.size === 0) return;
    // A large event goes alone, so that it is over no limit because of the others.
    if (this.#heldBytes + event.json.length > MAX_HELD_BYTES) this.flush();
    this.#held.push(event);
    this.#heldBytes += event.json.length + 1;
    if (!hold) this.flush();
  }

  flush(): void {
    const items = this.#held;
    if (items.length === 0) return;
    this.#held = [];
    this.#heldBytes = 0;
    const update: Update = { type: "events", cursor: items.at(-1)!.id, items };
    for (const listener of this.listeners) listener.hear(update);
  }
}

/** The subscriptions that have all of a channel's history, and wait for its next event. */
export class Audience {
  /** These get the first event of a turn at once, and the rest of its burst together. */
  readonly #eager = new Group();
  /** These get all of a turn's events together. */
  readonly #patient = new Group();
  readonly #burst = new Burst(() => this.flush());

  send(event: Item): void {
    if (this.#eager.listeners.size + this.#patient.listeners.size === 0) return;
    this.#burst.add((hold) => {
      this.#eager.add(event, hold);
      this.#patient.add(event, true);
    });
  }

  /** Sends the events that are held. */
  flush(): void {
    this.#eager.flush();
    this.#patient.flush();
  }

  add(listener: Listener, isEager = false): void {
    const group = isEager ? this.#eager : this.#patient;
    // It has the held events already, from the history.
    group.flush();
    group.listeners.add(listener);
  }

  delete(listener: Listener): void {
    this.#eager.listeners.delete(listener);
    this.#patient.listeners.delete(listener);
  }

  /** Sends what is held, and then takes every listener out. */
  dismiss(): void {
    this.flush();
    for (const listener of [...this.#eager.listeners, ...this.#patient.listeners]) {
      this.delete(listener);
      listener.lose();
    }
  }
}
