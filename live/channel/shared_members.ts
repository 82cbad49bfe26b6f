import { KEY } from "../../client/feeds/source.ts";
import { unref } from "../../runtime/mod.ts";
import { within } from "../../util/within.ts";
import { type Backplane, BackplaneLink, checkBackplane } from "../hub/backplane.ts";
import type { Members, Membership } from "./members.ts";

/** Processes of different releases may share a broker, so the report has a version. */
const VERSION = 1;
/** A report is a broadcast to this room, so a hub that shares the backplane passes it to nobody. */
const ROOM = "porch:members";
/** Changes that come within this time go in one report. */
const GATHER_MS = 20;
/** A report takes no further topic once it is this long. */
const MAX_REPORT_BYTES = 64 * 1024;
/** Each process reports this many times within the timeout, so that a lost report does no harm. */
const REPORTS_PER_TIMEOUT = 4;
/** If the broker hangs, the last report is given up. The others then drop our members by themselves. */
const LAST_REPORT_MS = 2000;
const FOREIGN_REPORT =
  "Cannot read a report of members: no Topics of this version sent it. Give the Topics a backplane of its own";

interface TopicReport {
  readonly name: string;
  /** Whether the sender has just opened the topic, and wants to hear of the others' members. */
  readonly ask: boolean;
  readonly members: readonly Membership[];
}

interface Report {
  readonly from: string;
  readonly sequence: number;
  readonly topics: readonly TopicReport[];
}

/** Undefined for text that is no report of this version. */
function decode(text: unknown): Report | undefined {
  try {
    const { porch, from, sequence, topics } = JSON.parse(text as string);
    if (porch !== VERSION || typeof from !== "string" || !Number.isInteger(sequence)) return;
    for (const { name, members } of topics) {
      if (typeof name !== "string" || !Array.isArray(members)) return;
      for (const { key, attempt, json } of members) {
        if (!KEY.test(key) || !Number.isInteger(attempt)) return;
        // It is pasted into replies.
        JSON.parse(json.trim());
      }
    }
    return { from, sequence, topics };
  } catch {
    return undefined;
  }
}

interface Topic {
  readonly members: Members;
  /** The latest report of each other process. */
  readonly heard: Map<string, { sequence: number; atTick: number }>;
}

/**
 * Shares the members of topics between processes. A report has all of a process's members of a
 * topic, so each one repairs whatever was lost before it.
 */
export class SharedMembers {
  readonly #id = crypto.randomUUID();
  readonly #link: BackplaneLink;
  readonly #report: (error: unknown) => void;
  readonly #topics = new Map<string, Topic>();
  /** The topics to report on next, each with its `ask`. */
  readonly #due = new Map<string, boolean>();
  readonly #ticker: ReturnType<typeof setInterval>;
  #subscribing: unknown;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #sequence = 0;
  /** Time is counted in ticks, so that a pause of this process does not expire the others. */
  #ticks = 0;
  #isClosed = false;

  constructor(backplane: Backplane, timeoutMs: number, report: (error: unknown) => void) {
    checkBackplane(backplane);
    this.#report = report;
    const afterSubscribing: Backplane = {
      subscribe: (listener) => this.#subscribing = backplane.subscribe(listener),
      // Or the answers to an `ask` could come before we listen.
      publish: (message) =>
        Promise.allSettled([this.#subscribing]).then(() => backplane.publish(message)),
    };
    this.#link = new BackplaneLink(
      afterSubscribing,
      ({ room, data }) => room === ROOM && this.#received(data),
      report,
    );
    this.#ticker = setInterval(() => this.#tick(), timeoutMs / REPORTS_PER_TIMEOUT);
    unref(this.#ticker);
  }

  add(name: string, members: Members): void {
    this.#topics.set(name, { members, heard: new Map() });
    this.#due.set(name, true);
    this.announce(name);
  }

  delete(name: string): void {
    this.#topics.delete(name);
  }

  /** Tells the other processes of a topic's members soon. */
  announce(name: string): void {
    if (this.#isClosed) return;
    if (!this.#due.has(name)) this.#due.set(name, false);
    if (!this.#timer) unref(this.#timer = setTimeout(() => this.#send(), GATHER_MS));
  }

  /** Tells the others that this process has no members any more, and leaves the backplane. */
  async close(): Promise<void> {
    if (this.#isClosed) return;
    this.#announceAll();
    this.#isClosed = true;
    this.#topics.clear();
    clearInterval(this.#ticker);
    await within(LAST_REPORT_MS, this.#send());
    this.#link.close();
  }

  #announceAll(): void {
    for (const [name, { members }] of this.#topics) if (members.local.length) this.announce(name);
  }

  #tick(): void {
    this.#ticks++;
    this.#announceAll();
    for (const { members, heard } of this.#topics.values()) {
      for (const [from, { atTick }] of heard) {
        if (this.#ticks - atTick < REPORTS_PER_TIMEOUT) continue;
        heard.delete(from);
        members.setRemote(from, []);
      }
    }
  }

  #send(): Promise<unknown> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const sending: Promise<void>[] = [];
    const topics: string[] = [];
    let size = 0;
    for (const [name, ask] of this.#due) {
      this.#due.delete(name);
      const members = this.#topics.get(name)?.members.local ?? [];
      topics.push(JSON.stringify({ name, ask, members } satisfies TopicReport));
      size += topics.at(-1)!.length;
      if (size < MAX_REPORT_BYTES && this.#due.size > 0) continue;
      const head = `"porch":${VERSION},"from":"${this.#id}","sequence":${this.#sequence++}`;
      sending.push(this.#link.publish({ room: ROOM, data: `{${head},"topics":[${topics}]}` }));
      size = topics.length = 0;
    }
    return Promise.all(sending);
  }

  #received(text: unknown): void {
    const report = decode(text);
    if (!report) return this.#report(new Error(FOREIGN_REPORT));
    const { from, sequence } = report;
    for (const { name, ask, members } of report.topics) {
      const topic = this.#topics.get(name);
      if (!topic) continue;
      if (ask && topic.members.local.length > 0) this.announce(name);
      if (sequence < (topic.heard.get(from)?.sequence ?? 0)) continue;
      topic.heard.set(from, { sequence, atTick: this.#ticks });
      topic.members.setRemote(from, members);
    }
  }
}
