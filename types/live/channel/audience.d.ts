import type { Item, Update } from "../../client/feeds/source.ts";
/** A subscription that has all of a channel's history. */
export interface Listener {
    hear(update: Update): void;
    /** It has been taken out of the audience, because the history has started again. */
    lose(): void;
}
/** The subscriptions that have all of a channel's history, and wait for its next event. */
export declare class Audience {
    #private;
    send(event: Item): void;
    /** Sends the events that are held. */
    flush(): void;
    add(listener: Listener, isEager?: boolean): void;
    delete(listener: Listener): void;
    /** Sends what is held, and then takes every listener out. */
    dismiss(): void;
}
