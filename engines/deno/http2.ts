import { quietSignal } from "../../runtime/deno_internals.ts";
import { nextTurn, sleep } from "../../runtime/mod.ts";

// A cancel reaches `request.signal` later than it ends the body: once the event loop has been idle,
// or on a busy loop after some turns (up to 18 were seen).
const CANCEL_MS = 5;
const CANCEL_TURNS = 64;

/**
 * A request's body, which fails if it is incomplete. Over HTTP/2, Deno ends the body of a cancelled
 * request as if all of it had come.
 */
export function checkedBody(request: Request): ReadableStream<Uint8Array> {
  const signal = quietSignal(request);
  const length = request.headers.get("content-length");
  let received = 0;

  async function isWhole(): Promise<boolean> {
    if (length !== null) return received === Number(length);
    if (!signal.aborted) await sleep(CANCEL_MS);
    for (let turn = 0; turn < CANCEL_TURNS && !signal.aborted; turn++) await nextTurn();
    return !signal.aborted;
  }

  const reader = request.body!.getReader();
  return new ReadableStream<Uint8Array>({
    async pull(controller) {
      const { done, value } = await reader.read();
      if (!done) {
        received += value.length;
        controller.enqueue(value);
      } else if (await isWhole()) controller.close();
      else throw new TypeError(`Cannot read the body: it was cut off after ${received} bytes`);
    },
    cancel: (reason) => reader.cancel(reason),
  }, { highWaterMark: 0 });
}

/** The same request, with a {@linkcode checkedBody}. */
export function withCheckedBody(request: Request): Request {
  const { url, method, headers, body } = request;
  if (body === null) return request;
  const signal = quietSignal(request);
  const copy = new Request(url, { method, headers, body: checkedBody(request), signal });
  // The constructor would turn "delete" into "DELETE".
  return Object.defineProperties(copy, { signal: { value: signal }, method: { value: method } });
}
