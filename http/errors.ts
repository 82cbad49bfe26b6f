import { checkTypes } from "../util/options.ts";
import { shareClass } from "../util/traits.ts";

const TITLES: Record<number, string> = {
  400: "Bad Request",
  401: "Unauthorized",
  402: "Payment Required",
  403: "Forbidden",
  404: "Not Found",
  405: "Method Not Allowed",
  406: "Not Acceptable",
  408: "Request Timeout",
  409: "Conflict",
  410: "Gone",
  411: "Length Required",
  412: "Precondition Failed",
  413: "Content Too Large",
  414: "URI Too Long",
  415: "Unsupported Media Type",
  416: "Range Not Satisfiable",
  421: "Misdirected Request",
  422: "Unprocessable Content",
  423: "Locked",
  426: "Upgrade Required",
  428: "Precondition Required",
  429: "Too Many Requests",
  431: "Request Header Fields Too Large",
  500: "Internal Server Error",
  501: "Not Implemented",
  502: "Bad Gateway",
  503: "Service Unavailable",
  504: "Gateway Timeout",
  507: "Insufficient Storage",
};

function titleOf(status: number): string {
  return TITLES[status] ?? (status < 500 ? "Client Error" : "Server Error");
}

/** Options of {@linkcode HttpError}. */
export interface HttpErrorOptions {
  /** Headers for the response, such as `Retry-After`. */
  headers?: Record<string, string>;
  /** More members for the problem document. */
  extensions?: Record<string, unknown>;
  /** What went wrong underneath. It is never sent. */
  cause?: unknown;
}

/**
 * Throw one to answer with `application/problem+json` (RFC 9457). The message is sent as `detail`.
 *
 * ```ts
 * import { HttpError, Router } from "@porch/porch";
 *
 * new Router().get("/users/:id", (ctx) => {
 *   throw new HttpError(404, `There is no user ${ctx.params.id}`);
 * });
 * ```
 */
export class HttpError extends Error {
  /** The response's status, from 400 to 599. */
  readonly status: number;
  /** Headers for the response. */
  readonly headers: Record<string, string>;
  /** More members for the problem document. */
  readonly extensions: Record<string, unknown>;

  static {
    shareClass(this, "HttpError");
  }

  /** The message defaults to the status's standard phrase. */
  constructor(status: number, message?: string, options: HttpErrorOptions = {}) {
    if (!Number.isInteger(status) || status < 400 || status > 599) {
      throw new RangeError(`Cannot make an HttpError with status ${status}: use 400 to 599`);
    }
    if (typeof (message ?? "") !== "string") {
      throw new TypeError(
        "Cannot make an HttpError with this message: pass text, then the options",
      );
    }
    checkTypes(options, { headers: "object", extensions: "object" });
    super(message ?? titleOf(status), "cause" in options ? { cause: options.cause } : undefined);
    this.name = "HttpError";
    this.status = status;
    this.headers = options.headers ?? {};
    this.extensions = options.extensions ?? {};
  }
}

/** What a problem document is made from. Cheaper than an HttpError, which records a stack. */
export interface Problem {
  status: number;
  message?: string;
  headers?: Record<string, string>;
  extensions?: Record<string, unknown>;
}

/** The RFC 9457 response for a problem. */
export function problemResponse({ status, message, headers, extensions }: Problem): Response {
  const title = titleOf(status);
  const body = { type: "about:blank", title, detail: message ?? title, ...extensions, status };
  const response = new Response(JSON.stringify(body), { status, headers });
  response.headers.set("content-type", "application/problem+json");
  return response;
}

/** A client's text as it appears in a message: quoted, escaped and short. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 100 ? `${text.slice(0, 100)}…` : text);
}

/** The `code` of a system error, such as "ENOENT". */
export function errorCode(error: unknown): string | undefined {
  return (error as { code?: string } | null | undefined)?.code;
}
