import type { Context } from "../context/types.ts";
import { HttpError } from "../http/errors.ts";
import type { SocketLimits } from "../live/socket.ts";

/** The options of one proxy, checked. */
export interface Settings {
  readonly origin: string;
  readonly timeoutMs: number;
  readonly responseStallMs: number;
  /** Undefined leaves it to the runtime. */
  readonly maxRequests: number | undefined;
  readonly maxConnections: number;
  readonly socketLimits: SocketLimits;
  clientOf(ctx: Context): string | undefined;
  headersFor(ctx: Context): Record<string, string | undefined>;
}

/** A request as the target is to get it. */
export interface Forward {
  readonly url: string;
  readonly headers: Headers;
  /** 0 is no limit. */
  readonly timeoutMs: number;
}

/** The target's address stays out of the message. `onError` finds the details in `cause`. */
export function badGateway(why: string, cause?: unknown): HttpError {
  return new HttpError(502, `Cannot forward the request: the server behind this one ${why}`, {
    cause,
  });
}

export function gatewayTimeout(timeoutMs: number): HttpError {
  return new HttpError(
    504,
    `Cannot forward the request: the server behind this one gave no answer in ${timeoutMs} ms`,
  );
}
