// A browser's EventSource gives up for good on any error status, and tries again after a stream
// that ends. So a failure that will pass is answered with such a stream.

import { partsOf } from "../context/parts.ts";
import type { Context } from "../context/types.ts";

/** A 429 is no outage: it tells the client to go away. */
const OUTAGE_STATUSES = [502, 503, 504];

/** Whether a request asks for an event stream and nothing else. */
export function asksForEvents(ctx: Context): boolean {
  const { connection } = partsOf(ctx);
  // Its headers may be gone, if middleware has answered without waiting for the handler.
  if (connection.server && !connection.isOpen()) return false;
  return connection.method === "GET" && connection.peek("accept") === "text/event-stream";
}

/** An event stream that ends after one comment, with these headers besides its own. */
export function endedStream(comment: string, given: Headers | Record<string, string>): Response {
  const headers = new Headers(given);
  for (const name of ["content-length", "content-encoding", "etag"]) headers.delete(name);
  headers.set("content-type", "text/event-stream; charset=utf-8");
  headers.set("cache-control", "no-store");
  return new Response(`: ${comment}\n\n`, { headers });
}

/** Has an EventSource try again after an outage. Middleware still sees the error's own status. */
export function keepEventSourceTrying(ctx: Context, status: number): void {
  if (!OUTAGE_STATUSES.includes(status) || !asksForEvents(ctx)) return;
  // Every EventSource sends this. Clients that can read a status, such as curl, keep getting one.
  if (partsOf(ctx).connection.peek("cache-control") !== "no-cache") return;
  partsOf(ctx).connection.rewriteOnDelivery((last) => {
    if (!OUTAGE_STATUSES.includes(last.status)) return Promise.resolve(last);
    last.body?.cancel().catch(() => {});
    return Promise.resolve(endedStream(`Try again after status ${last.status}`, last.headers));
  });
}
