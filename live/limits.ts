import { HttpError } from "../http/errors.ts";
import { checkDelay, checkLimit } from "../util/options.ts";

export interface SocketLimits {
  readonly heartbeatMs: number;
  readonly maxMessageBytes: number;
  readonly maxBufferedBytes: number;
}

/** Fills in the defaults, and throws for a bad limit. */
export function checkSocketLimits(options: Partial<SocketLimits>): SocketLimits {
  return {
    heartbeatMs: checkDelay("heartbeatMs", options.heartbeatMs ?? 30_000),
    maxMessageBytes: checkLimit("maxMessageBytes", options.maxMessageBytes ?? 16 * 1024 * 1024),
    maxBufferedBytes: checkLimit("maxBufferedBytes", options.maxBufferedBytes ?? 16 * 1024 * 1024),
  };
}

/** The 503 for a client that finds every slot taken. */
export function atLimit(message: string): HttpError {
  return new HttpError(503, message, { headers: { "retry-after": "5" } });
}
