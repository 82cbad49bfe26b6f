import { type Sender, type TrustProxy } from "./client_address.ts";
import type { Forwarded } from "../request_target.ts";
/** Gives undefined for a request from a peer that is not trusted. A malformed header is a 400. */
export type ForwardedReader = (request: Sender) => Forwarded | undefined;
/** The last word of an `X-Forwarded-…` header. */
export type ForwardedHeader = "for" | "proto" | "host" | "prefix";
/** Makes the reader of the headers that trusted proxies set. Gives undefined if none is trusted. */
export declare function forwardedReader(options: {
    trustProxy?: TrustProxy;
    forwardedHeaders?: readonly ForwardedHeader[];
}): ForwardedReader | undefined;
