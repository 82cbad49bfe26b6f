import { HttpError } from "../../http/errors.ts";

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
