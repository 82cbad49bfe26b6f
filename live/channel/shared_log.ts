import { HttpError } from "../../http/errors.ts";
import { unref } from "../../runtime/mod.ts";
import type { ChannelLog, LoggedEvent } from "./log.ts";
import { type LogListener, LogReader } from "./log_reader.ts";
import { LogWriter } from "./log_writer.ts";

/** How often the log is read when no subscription reports an append. */
const CHECK_MS = 1000;

function unavailable(cause?: unknown): HttpError {
  const headers = { "retry-after": "1" };
  return new HttpError(503, "Cannot reach the channel's log. Try again", { cause, headers });
}

function ignore(): void {}

/** One channel's end of a shared log. It follows the log from the start until it is closed. */
export class SharedLog {
  readonly #reader: LogReader;
  readonly #writer: LogWriter;
  readonly #report: (error: unknown) => void;
  readonly #timer: ReturnType<typeof setInterval>;
  readonly #subscription: Promise<unknown>;
  /** The appends that have not ended, by the event's id. */
  readonly #pending = new Map<string, Promise<void>>();
  #reading: Promise<unknown> = Promise.resolve();
  #nextRead: Promise<void> | undefined;
  #readFailed = false;
  #writeFailed = false;
  #closed = false;

  constructor(log: ChannelLog, nextId: () => string, listener: LogListener) {
    this.#writer = new LogWriter(log, nextId);
    // A cursor from before the lost entries is still valid, so a new record must announce the gap.
    this.#reader = new LogReader(log, listener, () => this.#writer.noteLoss());
    this.#report = listener.error;
    const check = (): void => void this.catchUp().catch(ignore);
    this.#timer = setInterval(() => {
      if (this.#writer.hasUnreportedLoss) {
        this.#writer.append(undefined, { resolve: check, reject: ignore });
      }
      check();
    }, CHECK_MS);
    unref(this.#timer);
    // Deferred, so that the app's log is never called from inside `new Channel`.
    this.#subscription = Promise.resolve().then(() => log.subscribe?.(check)).catch(this.#report);
    check();
  }

  /** Throws a 503 while the log cannot be read. */
  checkHealth(): void {
    if (this.#readFailed || this.#closed) throw unavailable();
  }

  /**
   * Appends an event, and rejects with a 503 if that fails. Unless it `isAwaited`, a failure
   * does not reject, and every client gets a gap instead.
   */
  append(event: LoggedEvent, isAwaited: boolean): Promise<void> {
    const { promise, resolve, reject } = Promise.withResolvers<void>();
    const outcome = {
      resolve: () => {
        this.#pending.delete(event.id);
        this.#writeFailed = false;
        resolve();
        this.catchUp().catch(ignore);
      },
      reject: (error: unknown) => {
        this.#pending.delete(event.id);
        // Once for each outage, not once for each event.
        if (!this.#writeFailed) this.#report(error);
        this.#writeFailed = true;
        if (isAwaited) return reject(unavailable(error));
        this.#writer.noteLoss();
        resolve();
      },
    };
    this.#pending.set(event.id, promise);
    this.#writer.append(event, outcome);
    return promise;
  }

  /** Reads all that the log holds now, which includes `cursor` if that is an event of ours. */
  async find(cursor: string | undefined): Promise<void> {
    await this.#pending.get(cursor ?? "")?.catch(ignore);
    await this.catchUp();
  }

  /** Reads all that the log holds now, or rejects with a 503. Callers share one read. */
  catchUp(): Promise<void> {
    // A read that has begun may be past the end already, so callers wait for the next.
    return this.#nextRead ??= this.#reading.then(() => {
      this.#nextRead = undefined;
      const read = this.#read();
      this.#reading = read.catch(ignore);
      return read;
    });
  }

  /** Stops following the log, and resolves when the events that wait are stored or have failed. */
  async close(): Promise<void> {
    if (!this.#closed) {
      this.#closed = true;
      clearInterval(this.#timer);
      this.#subscription.then((stop) => typeof stop === "function" && stop()).catch(this.#report);
    }
    await this.#writer.idle();
    if (this.#writer.hasUnreportedLoss) await this.#appendEmpty().catch(ignore);
  }

  async #read(): Promise<void> {
    if (this.#closed) throw unavailable();
    try {
      await this.#reader.read();
      if (this.#reader.isEmpty) {
        // A client needs a cursor that every process knows, even before the first event.
        await this.#appendEmpty();
        await this.#reader.read();
        if (this.#reader.isEmpty) {
          throw new Error("Cannot use the channel's log: read does not give what was appended");
        }
      }
      this.#readFailed = false;
    } catch (error) {
      if (!this.#readFailed && !this.#closed) this.#report(error);
      this.#readFailed = true;
      throw unavailable(error);
    }
  }

  /** Appends a record with no events. */
  #appendEmpty(): Promise<void> {
    return new Promise((resolve, reject) => this.#writer.append(undefined, { resolve, reject }));
  }
}
