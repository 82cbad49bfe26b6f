import { type Address } from "./addresses.ts";
/**
 * The reverse proxies in front of this server, whose `X-Forwarded-For` is to be believed: their
 * addresses or CIDR ranges, or how many every request passes through. `true` is one.
 */
export type TrustProxy = boolean | number | readonly string[];
/** What a request says of where it came from. A Context is one. */
export interface Sender {
    readonly ip: string | undefined;
    header(name: string): string | undefined;
}
/** Who sent a request. */
export interface ClientAddress {
    readonly text: string;
    readonly address: Address;
}
/** Makes the test for an option that lists addresses and ranges. */
export declare function rangeTest(option: string, list: readonly string[]): (address: Address) => boolean;
/** Whom the proxies name as the client, and how many of them were believed to find that out. */
export interface Trace {
    /** Undefined when there is no telling. */
    readonly client: ClientAddress | undefined;
    readonly proxies: number;
}
/** Makes the function that follows `X-Forwarded-For` back through the proxies that are trusted. */
export declare function tracer(trust: TrustProxy): (request: Sender, earlier?: Trace) => Trace;
