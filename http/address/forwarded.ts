import { type Sender, tracer, type TrustProxy } from "./client_address.ts";
import { HttpError, quote } from "../errors.ts";
import { splitList } from "../fields.ts";
import { encodePath, readPath } from "../path.ts";
import type { Forwarded } from "../request_target.ts";

/** Gives undefined for a request from a peer that is not trusted. A malformed header is a 400. */
export type ForwardedReader = (request: Sender) => Forwarded | undefined;

/** The last word of an `X-Forwarded-…` header. */
export type ForwardedHeader = "for" | "proto" | "host" | "prefix";

const ALL: readonly ForwardedHeader[] = ["for", "proto", "host", "prefix"];

/** Makes the reader of the headers that trusted proxies set. Gives undefined if none is trusted. */
export function forwardedReader(
  options: { trustProxy?: TrustProxy; forwardedHeaders?: readonly ForwardedHeader[] },
): ForwardedReader | undefined {
  const { trustProxy, forwardedHeaders: names } = { forwardedHeaders: ALL, ...options };
  // Undefined too, since a missing setting would have every header believed.
  if (!Array.isArray(names) || !names.every((name) => ALL.includes(name))) {
    throw new TypeError(
      `Cannot use ${JSON.stringify(names)} as forwardedHeaders: list some of ${
        JSON.stringify(ALL)
      }`,
    );
  }
  if (!trustProxy) return undefined;
  const traceOf = tracer(trustProxy);
  const believed = new Set(names.map((name) => `x-forwarded-${name}`));
  return (sender) => {
    const request: Sender = {
      ip: sender.ip,
      header: (name) => believed.has(name) ? sender.header(name) : undefined,
    };
    const trace = traceOf(request);
    if (trace.proxies === 0) return undefined;
    // Some proxies append to these lists too. What stands before their values is the client's own.
    const field = (name: string): string | undefined => {
      const values = splitList(request.header(`x-forwarded-${name}`));
      return values[Math.max(0, values.length - trace.proxies)];
    };
    return {
      trace,
      host: field("host"),
      secure: readScheme(field("proto")),
      prefix: readPrefix(field("prefix") ?? "/"),
    };
  };
}

function readScheme(text: string | undefined): boolean | undefined {
  if (text === undefined) return undefined;
  // Some proxies name the scheme of a WebSocket.
  if (/^(https|wss)$/i.test(text)) return true;
  if (/^(http|ws)$/i.test(text)) return false;
  throw new HttpError(
    400,
    `Cannot read X-Forwarded-Proto: it is ${quote(text)}. Have the proxy send "http" or "https"`,
  );
}

/** Encoded again from its segments, so that no value, such as "//host", can name another host. */
function readPrefix(text: string): string {
  try {
    if (/^\/[!-~]*$/.test(text) && !/[?#]/.test(text)) {
      const { segments } = readPath(text, false);
      return segments.length > 0 ? encodePath(segments) : "";
    }
  } catch {
    // It has a malformed escape.
  }
  throw new HttpError(
    400,
    `Cannot read X-Forwarded-Prefix: it is ${quote(text)}. Have the proxy send a path like "/app"`,
  );
}
