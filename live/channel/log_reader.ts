import { BoundedMap } from "../../util/bounded_map.ts";
import { callLog, type ChannelLog, type ChannelLogEntry, decodeRecord } from "./log.ts";

const PAGE_ENTRIES = 100;
/** Each start of a process is a new writer, so only the latest are remembered. */
const MAX_WRITERS = 1000;
const START_MISSING =
  "Cannot follow the channel's log: read does not give the entry that it is asked to start from. Include that entry, and keep more entries";
const FOREIGN_ENTRY =
  "Cannot read an entry of the log: no channel of this version wrote it. Give the channel a log of its own";

/** Takes what a log holds, in the log's order. */
export interface LogListener {
  event(id: string, json: string): void;
  /** Events are missing before the next one. `cursor` names the new start. */
  restart(cursor: string): void;
  error(error: unknown): void;
}

/** Follows a log, and notices wherever a part of it is missing. */
export class LogReader {
  readonly #log: ChannelLog;
  readonly #listener: LogListener;
  readonly #onRollback: () => void;
  /** The highest `stored` that each writer's records have had. */
  #writers = new BoundedMap<number>(MAX_WRITERS);
  #last: ChannelLogEntry | undefined;

  /** `onRollback` is called when the log has lost its newest entries and kept older ones. */
  constructor(log: ChannelLog, listener: LogListener, onRollback: () => void) {
    this.#onRollback = onRollback;
    this.#log = log;
    this.#listener = listener;
  }

  /** Whether the log had no entry when it was last read. */
  get isEmpty(): boolean {
    return this.#last === undefined;
  }

  /** Reads to the end of the log. Calls must not overlap. */
  async read(): Promise<void> {
    for (let more = true, startedOver = false; more;) {
      const last = this.#last;
      const entries = await this.#page(last?.id);
      // While the last entry that we read is there, none after it can have been dropped. If it is
      // not, the log was trimmed past it, or lost data and may even have used its id again.
      if (last && (entries[0]?.id !== last.id || entries[0].record !== last.record)) {
        if (startedOver) throw new Error(START_MISSING);
        startedOver = true;
        this.#last = undefined;
        continue;
      }
      for (const entry of entries.slice(last ? 1 : 0)) this.#take(entry);
      // After a start from the oldest, read once more: a `read` that leaves out `from` shows then.
      more = entries.length >= PAGE_ENTRIES || (!last && entries.length > 0);
    }
  }

  async #page(from: string | undefined): Promise<ChannelLogEntry[]> {
    const entries = await callLog(() => this.#log.read(from, PAGE_ENTRIES));
    const isEntry = (entry: Partial<ChannelLogEntry> | null): boolean =>
      typeof entry?.id === "string" && typeof entry.record === "string";
    if (!Array.isArray(entries) || !entries.every(isEntry)) {
      throw new TypeError(
        "Cannot read the channel's log: read must give an array of { id, record }, both strings",
      );
    }
    return entries;
  }

  #take(entry: ChannelLogEntry): void {
    const isFirst = this.#last === undefined;
    this.#last = entry;
    const record = decodeRecord(entry.record);
    if (!record) {
      this.#listener.error(new Error(FOREIGN_ENTRY));
      // Made from the entry, so that every process gives this position the same cursor.
      return this.#listener.restart(`00000000-0${entry.id.replace(/\D/g, "").slice(-14)}`);
    }
    const writer = record.id.slice(0, 8);
    if (isFirst) {
      // Trimming would have left only records that are new to us.
      if (record.stored <= (this.#writers.get(writer) ?? -1)) this.#onRollback();
      this.#writers = new BoundedMap(MAX_WRITERS);
    }
    const skipsOne = this.#countRecord(writer, record.stored);
    if (isFirst || record.gap || skipsOne) this.#listener.restart(record.id);
    for (const { id, json } of record.events) this.#listener.event(id, json);
  }

  /** True if the writer was told that a record is stored which we never saw. */
  #countRecord(writer: string, stored: number): boolean {
    const before = this.#writers.get(writer) ?? stored;
    this.#writers.set(writer, Math.max(before, stored));
    return stored > before + 1;
  }
}
