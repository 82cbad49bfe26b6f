// deno-lint-ignore-file no-explicit-any -- The protocol's messages are the browser's to define.
import type { Readable } from "node:stream";

/** An event of Chromium's DevTools protocol. One from a page names that page's session. */
export interface PipeEvent {
  readonly method: string;
  readonly params: any;
  readonly sessionId?: string;
}

interface Call extends PromiseWithResolvers<any> {
  readonly sessionId?: string;
}

/** Chromium's `--remote-debugging-pipe`: JSON messages that each end in NUL. It opens no port. */
export class DebugPipe {
  readonly #write: (text: string) => void;
  readonly #calls = new Map<number, Call>();
  #lastId = 0;
  #failure: Error | undefined;

  constructor(
    write: (text: string) => void,
    output: Readable,
    onEvent: (event: PipeEvent) => void,
  ) {
    this.#write = write;
    let partial = "";
    output.setEncoding("utf8").on("error", () => {}).on("data", (text: string) => {
      const messages = text.split("\0");
      messages[0] = partial + messages[0];
      partial = messages.pop()!;
      for (const message of messages) this.#receive(message, onEvent);
    });
  }

  /** Calls a method of the browser, or of the page that has this session. */
  send(method: string, params: object = {}, sessionId?: string): Promise<any> {
    if (this.#failure) return Promise.reject(this.#failure);
    const id = ++this.#lastId;
    const call = { ...Promise.withResolvers<any>(), sessionId };
    this.#calls.set(id, call);
    this.#write(`${JSON.stringify({ id, method, params, sessionId })}\0`);
    return call.promise;
  }

  /** Calls a method whose failure changes nothing, as when its page has just gone. */
  async tell(method: string, params?: object, sessionId?: string): Promise<void> {
    await this.send(method, params, sessionId).catch(() => {});
  }

  /** Rejects the calls that wait: those of one session, or else all from now on. */
  fail(error: Error, sessionId?: string): void {
    if (sessionId === undefined) this.#failure ??= error;
    for (const [id, call] of this.#calls) {
      if (sessionId !== undefined && call.sessionId !== sessionId) continue;
      this.#calls.delete(id);
      call.reject(error);
    }
  }

  #receive(text: string, onEvent: (event: PipeEvent) => void): void {
    let message;
    try {
      message = JSON.parse(text);
    } catch {
      return; // A script that starts the browser may print here too.
    }
    if (message?.method) return onEvent(message);
    const call = this.#calls.get(message?.id);
    if (!call) return;
    this.#calls.delete(message.id);
    if (message.error) call.reject(cannotControl(`the browser says "${message.error.message}"`));
    else call.resolve(message.result);
  }
}

export function cannotControl(why: string): Error {
  return new Error(`Cannot control the window: ${why}`);
}
