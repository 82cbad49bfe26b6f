import { loggable } from "../runtime/descriptors.ts";

/** How a response ended. */
export interface ResponseEnd {
  /** The status that was sent, or that would have been sent to a client that has left. */
  readonly status: number;
  /** False if the client left, the body's stream failed, or the server cut the response off. */
  readonly complete: boolean;
}

/** The listeners for the end of one response. Each runs once, also if it is added after the end. */
export class EndListeners {
  readonly #listeners: ((end: ResponseEnd) => unknown)[] = [];
  #end: ResponseEnd | undefined;

  add(listener: (end: ResponseEnd) => unknown): void {
    this.#listeners.push(listener);
    if (this.#end) this.notify(this.#end);
  }

  /** Runs the listeners, outside the caller's stack. The first end that it is given stands. */
  notify(given: ResponseEnd): void {
    const end = this.#end ??= Object.freeze(given);
    for (const listener of this.#listeners.splice(0)) {
      Promise.resolve(end).then(listener)
        .catch((error) => console.error("An onEnd listener failed:", loggable(error)));
    }
  }
}

/** The same response, with a body that says how it ended. Its own body must be an unlocked stream. */
export function observeBody(
  response: Response,
  ended: (how: "read" | "failed" | "cancelled") => void,
): Response {
  const reader = response.body!.getReader();
  let isCancelled = false;
  const body = new ReadableStream<Uint8Array>({
    pull: (controller) =>
      reader.read().then(({ done, value }) => {
        if (isCancelled) return;
        if (!done) return controller.enqueue(value);
        ended("read");
        controller.close();
      }, (error) => {
        ended("failed");
        throw error;
      }),
    cancel(reason) {
      isCancelled = true;
      ended("cancelled");
      return reader.cancel(reason);
    },
  }, { highWaterMark: 0 });
  return new Response(body, response);
}

/** Whether a body's stream has failed. Unlike the web's API, this works while another reads it. */
export function hasFailed(body: ReadableStream | null): boolean {
  const { isErrored } = globalThis.process.getBuiltinModule("node:stream");
  return body !== null && isErrored(body as never);
}
