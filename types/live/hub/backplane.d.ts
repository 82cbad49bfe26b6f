import type { SocketData } from "./client.ts";
/**
 * Carries a hub's broadcasts between processes, over a broker such as Redis. A broadcast that fails
 * is not sent again.
 */
export interface Backplane {
    /** Sends text to every subscriber. The sender may or may not hear it too. */
    publish(message: string): unknown;
    /** Called once. May give back, or resolve to, a function that `hub.close()` calls to unsubscribe. */
    subscribe(listener: (message: string) => void): unknown;
}
/** A broadcast, with `except` as a client's id. */
export interface Broadcast {
    data: SocketData;
    room?: string | number;
    except?: string;
}
export declare function checkBackplane(backplane: Backplane): void;
/** One hub's end of a backplane. A failure is reported and never stops local delivery. */
export declare class BackplaneLink {
    #private;
    constructor(backplane: Backplane, deliver: (broadcast: Broadcast) => void, report: (error: unknown) => void);
    publish({ data, room, except }: Broadcast): Promise<void>;
    close(): void;
}
