import type { Connection } from "../engines/connection.ts";
import { HttpError } from "../http/errors.ts";

/** A listing or a zip keeps a few hundred bytes for each entry until its client has read it all. */
const MAX_ENTRIES = 500_000;
/** A response with no more than this is never refused. */
const FEW_ENTRIES = 1000;

let inFlight = 0;

/** Counts a response's entries until it ends, or throws a 503. One that is alone may have any number. */
export function reserveEntries(connection: Connection, count: number): void {
  // With no socket, nothing says when the response has ended.
  if (count <= FEW_ENTRIES || !connection.server) return;
  if (inFlight > 0 && inFlight + count > MAX_ENTRIES) {
    throw new HttpError(503, "Cannot answer now: too many large listings and zips are being sent", {
      headers: { "retry-after": "5" },
    });
  }
  inFlight += count;
  connection.onEnd(() => void (inFlight -= count));
}
