import { ResponseBudget } from "./response_budget.ts";
/** Something that outlives its handler, and that a stopping server must end. */
export interface Stoppable {
    /** False once it has ended by itself. */
    isOpen(): boolean;
    stop(): void;
}
/** What the connections of one listening server share: its scheme, its memory, and what its `stop` must end. */
export declare class ServerState {
    #private;
    /** Whether it listens with TLS. Undefined where someone else started the server. */
    readonly secure: boolean | undefined;
    readonly responses: ResponseBudget;
    stopping: boolean;
    constructor(secure?: boolean, maxTotalResponseBytes?: number);
    /** Whether `serve` started it, so that a delivered response goes straight to the engine. */
    get isOurs(): boolean;
    track(item: Stoppable): void;
    forget(item: Stoppable): void;
    stop(): void;
}
