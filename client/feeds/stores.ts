import { decode, encode } from "../rpc/codec.ts";
import type { Anything } from "../rpc/types.ts";
import type { Subscriptions } from "./subscriptions.ts";
import type { FeedHandlers, RemoteFeed } from "./types.ts";

/** Past this many stores, those with no subscriber are forgotten. */
const MAX_STORES = 2000;
const HANDLERS = ["onValue", "onEvent", "onGap", "onError"];

/** What stores need of their end. */
export interface StoresOwner {
  readonly subscribe: Subscriptions["add"];
  /** Runs one of the app's handlers, and reports its failure. */
  run(handler: () => unknown): void;
  report(error: unknown): void;
}

function checkHandlers(handlers: Anything): void {
  const isPlain = handlers?.constructor === Object;
  const isHandler = (name: string): boolean =>
    HANDLERS.includes(name) && typeof (handlers[name] ?? isHandler) === "function";
  if (Object(handlers) === handlers && (!isPlain || Object.keys(handlers).every(isHandler))) return;
  throw new TypeError(`Cannot subscribe: pass a function, or { ${HANDLERS.join(", ")} }`);
}

class Store implements RemoteFeed {
  value: unknown;
  subscriptionCount = 0;
  readonly #owner: StoresOwner;
  readonly #path: string;
  readonly #args: unknown[];
  /** Lone functions share one subscription, since many components may show one value. */
  #shared: { listeners: Set<(value: unknown) => void>; stop(): void } | undefined;

  constructor(owner: StoresOwner, path: string, args: unknown[]) {
    this.#owner = owner;
    this.#path = path;
    this.#args = args;
  }

  readonly subscribe: RemoteFeed["subscribe"] = (handlers) => {
    if (typeof handlers === "function") return this.#listen(handlers);
    checkHandlers(handlers);
    return this.#open(handlers);
  };

  #open(handlers: FeedHandlers): () => void {
    const { subscribe, run, report } = this.#owner;
    let isActive = true;
    const stop = (): void => {
      if (isActive && --this.subscriptionCount === 0) this.value = undefined;
      isActive = false;
      unsubscribe();
    };
    const unsubscribe = subscribe(this.#path, this.#args, {
      onValue: (value) => {
        this.value = value;
        run(() => handlers.onValue?.(value));
      },
      onEvent: (event) => run(() => handlers.onEvent?.(event)),
      onGap: () => run(() => handlers.onGap?.()),
      onError: (error) => {
        stop();
        run(() => handlers.onError ? handlers.onError(error) : report(error));
      },
    });
    this.subscriptionCount++;
    return stop;
  }

  #listen(onValue: (value: unknown) => unknown): () => void {
    const listener = (value: unknown): void => this.#owner.run(() => onValue(value));
    const hasValue = this.#shared && this.value !== undefined;
    const shared = this.#shared ??= {
      listeners: new Set(),
      stop: this.#open({
        onValue: (value) => {
          const { listeners } = this.#shared!;
          for (const each of [...listeners]) if (listeners.has(each)) each(value);
        },
        onError: (error) => {
          this.#shared = undefined;
          this.#owner.report(error);
        },
      }),
    };
    shared.listeners.add(listener);
    if (hasValue) listener(this.value);
    return () => {
      shared.listeners.delete(listener);
      // Later, because a component that renders again may unsubscribe and subscribe in one go.
      queueMicrotask(() => {
        if (shared.listeners.size > 0 || this.#shared !== shared) return;
        this.#shared = undefined;
        shared.stop();
      });
    };
  }
}

/** Gives the function that makes a store. Equal calls give one store, so a render may make the call. */
export function storeMaker(owner: StoresOwner): (path: string, args: unknown[]) => RemoteFeed {
  const stores = new Map<string, Store>();
  return (path, args) => {
    const key = encode([path, args], Infinity);
    if (typeof key !== "string") return new Store(owner, path, args);
    let store = stores.get(key);
    if (store) return store;
    if (stores.size >= MAX_STORES) {
      for (const [other, { subscriptionCount }] of stores) {
        if (subscriptionCount === 0) stores.delete(other);
      }
    }
    // With a copy of the arguments, which are sent again after each reconnect.
    stores.set(key, store = new Store(owner, path, (decode(key) as Anything)[1]));
    return store;
  };
}
