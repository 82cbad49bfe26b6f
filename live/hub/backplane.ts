import type { SocketData } from "./client.ts";
import { roomKey } from "./rooms.ts";

/**
 * Carries a hub's broadcasts between processes, over a broker such as Redis. A broadcast that fails
 * is not sent again.
 */
export interface Backplane {
  /** Sends text to every subscriber. The sender may or may not hear it too. */
  publish(message: string): unknown;
  /** Called once. May give back, or resolve to, a function that `hub.close()` calls to unsubscribe. */
  subscribe(listener: (message: string) => void): unknown;
}

/** A broadcast, with `except` as a client's id. */
export interface Broadcast {
  data: SocketData;
  room?: string | number;
  except?: string;
}

/** Processes of different releases may share a broker, so the envelope has a version. */
const VERSION = 1;

/** A broker that hangs must not make us hold every broadcast since. */
const MAX_PENDING_BYTES = 16 * 1024 * 1024;

const FOREIGN_MESSAGE =
  "Cannot read a backplane message: no hub of this version sent it. Give the hub a channel of its own";

/** Undefined for text that is no broadcast of this version. */
function decode(message: string): (Broadcast & { from: unknown }) | undefined {
  try {
    const { porch, from, text, bytes, room, except } = JSON.parse(message);
    const data = typeof bytes === "string" ? new Uint8Array(Buffer.from(bytes, "base64")) : text;
    const isData = typeof data === "string" || data instanceof Uint8Array;
    return porch === VERSION && isData ? { from, data, room, except } : undefined;
  } catch {
    return undefined;
  }
}

export function checkBackplane(backplane: Backplane): void {
  if (typeof backplane?.publish === "function" && typeof backplane.subscribe === "function") return;
  throw new TypeError("Cannot use this backplane: pass an object with publish and subscribe");
}

/** One hub's end of a backplane. A failure is reported and never stops local delivery. */
export class BackplaneLink {
  readonly #id = crypto.randomUUID();
  readonly #backplane: Backplane;
  readonly #report: (error: unknown) => void;
  readonly #subscription: Promise<unknown>;
  #pendingBytes = 0;
  #failing = false;

  constructor(
    backplane: Backplane,
    deliver: (broadcast: Broadcast) => void,
    report: (error: unknown) => void,
  ) {
    checkBackplane(backplane);
    this.#backplane = backplane;
    this.#report = report;
    const listener = (message: string): void => {
      const broadcast = decode(message);
      if (!broadcast) report(new Error(FOREIGN_MESSAGE));
      else if (broadcast.from !== this.#id) deliver(broadcast);
    };
    this.#subscription = (async () => await backplane.subscribe(listener))().catch(report);
  }

  async publish({ data, room, except }: Broadcast): Promise<void> {
    const body = typeof data === "string"
      ? { text: data }
      : { bytes: Buffer.from(data).toString("base64") };
    // A number stays one, because the hubs of release 0.1 tell 7 from "7". JSON has no other numbers.
    if (room !== undefined && !Number.isFinite(room)) room = roomKey(room);
    const message = JSON.stringify({ porch: VERSION, from: this.#id, room, except, ...body });
    const isStuck = this.#pendingBytes > MAX_PENDING_BYTES;
    this.#pendingBytes += message.length;
    try {
      if (isStuck) throw new Error("Cannot share a broadcast: the backplane is too far behind");
      await this.#backplane.publish(message);
      this.#failing = false;
    } catch (error) {
      // Once for each outage, not once for each message.
      if (!this.#failing) this.#report(error);
      this.#failing = true;
    } finally {
      this.#pendingBytes -= message.length;
    }
  }

  close(): void {
    this.#subscription.then((stop) => typeof stop === "function" && stop()).catch(this.#report);
  }
}
