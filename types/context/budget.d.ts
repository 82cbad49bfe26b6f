import { HttpError } from "../http/errors.ts";
/** Up to this size a body takes nothing from a budget, and so never waits. */
export declare const FREE_BYTES: number;
/** The bounds of a {@linkcode BodyBudget}. */
export interface BudgetLimits {
    readonly maxTotalBytes: number;
    /** 0 is no waiting. */
    readonly maxWaitMs: number;
    readonly maxWaiting: number;
}
export declare const DEFAULT_BUDGET: BudgetLimits;
/**
 * One pool for each form that a body takes. A request goes through them in this order, and so never
 * waits for memory that is held by a request which waits for it.
 */
export declare class BodyBudget {
    readonly sent: Pool;
    readonly decoded: Pool;
    readonly parsed: Pool;
    constructor(limits: BudgetLimits);
}
/** What one body holds of a pool. Only its pool changes it. */
export interface Claim {
    /** The most that it may come to hold. */
    readonly ceiling: number;
    /** Stops the body's reader. */
    readonly evict: ((error: HttpError) => void) | undefined;
    bytes: number;
    /** For how many ticks its sender has been watched, and what came in that time. */
    ticks: number;
    arrived: number;
}
/** Memory that bodies take as they grow, and wait for when it has run out. */
export declare class Pool {
    #private;
    constructor(bytes: number, largestShare: number, limits: BudgetLimits);
    /** A claim that holds nothing yet. Pass `evict` if a slow sender can keep it from ending. */
    claim(ceiling: number, evict?: Claim["evict"]): Claim;
    /**
     * Has a claim hold `bytes`, after `arrived` more came from its sender. Gives a promise if it has
     * to wait, which happens at most once. A refusal is a 503.
     */
    grow(claim: Claim, bytes: number, arrived?: number): Promise<void> | undefined;
    /** Ends a claim's growth, and gives back all that it holds over `bytes`. */
    shrink(claim: Claim, bytes: number): void;
}
