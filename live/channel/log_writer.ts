import { callLog, type ChannelLog, encodeRecord, type LoggedEvent } from "./log.ts";

/** A record stops growing here, because every read fetches the last one again. */
const MAX_RECORD_BYTES = 32 * 1024;
/** A log that is slow must not make us hold every event since. */
const MAX_WAITING_BYTES = 16 * 1024 * 1024;
/** The estimated overhead of a waiting event. */
const EVENT_BYTES = 128;

/** The callbacks for the end of an append. */
export interface Outcome {
  resolve(): void;
  reject(error: unknown): void;
}

/** An event that waits to be appended. Without an event, it asks for an empty record. */
interface Waiting extends Outcome {
  readonly event: LoggedEvent | undefined;
  readonly bytes: number;
}

/** Appends one process's events to a log, one record at a time so that they keep their order. */
export class LogWriter {
  readonly #log: ChannelLog;
  readonly #nextId: () => string;
  readonly #waiting: Waiting[] = [];
  #waitingBytes = 0;
  #writing: Promise<void> | undefined;
  #stored = 0;
  /** How many losses no stored record has reported yet. */
  #losses = 0;

  constructor(log: ChannelLog, nextId: () => string) {
    this.#log = log;
    this.#nextId = nextId;
  }

  /** Whether events were lost, and no record is being written that would report the gap. */
  get hasUnreportedLoss(): boolean {
    return this.#losses > 0 && this.#writing === undefined;
  }

  /** Has the next record tell every client of a gap. */
  noteLoss(): void {
    this.#losses++;
  }

  /** Appends an event, or with none a record that has no events. */
  append(event: LoggedEvent | undefined, outcome: Outcome): void {
    if (this.#waitingBytes > MAX_WAITING_BYTES) {
      return outcome.reject(new Error("Cannot publish the event: the log is too far behind"));
    }
    const bytes = (event?.json.length ?? 0) + EVENT_BYTES;
    this.#waitingBytes += bytes;
    this.#waiting.push({ event, bytes, resolve: outcome.resolve, reject: outcome.reject });
    // Not at once, so that a burst becomes one record.
    this.#writing ??= Promise.resolve().then(() => this.#write());
  }

  /** Resolves when nothing waits any more. */
  async idle(): Promise<void> {
    await this.#writing;
  }

  async #write(): Promise<void> {
    while (this.#waiting.length > 0) {
      const batch = this.#take(MAX_RECORD_BYTES);
      const losses = this.#losses;
      const events = batch.flatMap(({ event }) => event ?? []);
      const record = { id: this.#nextId(), stored: this.#stored, gap: losses > 0, events };
      try {
        await callLog(() => this.#log.append(encodeRecord(record)));
        this.#stored++;
        this.#losses -= losses;
        for (const { resolve } of batch) resolve();
      } catch (error) {
        // Those behind it fail too, or each would wait out a timeout of its own.
        for (const { reject } of batch.concat(this.#take(Infinity))) reject(error);
      }
    }
    this.#writing = undefined;
  }

  #take(maxBytes: number): Waiting[] {
    let count = 0;
    let bytes = 0;
    while (count < this.#waiting.length && bytes < maxBytes) bytes += this.#waiting[count++]!.bytes;
    this.#waitingBytes -= bytes;
    return this.#waiting.splice(0, count);
  }
}
