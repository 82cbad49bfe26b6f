// A frame is `[kind, id, ...]`. The caller chooses the id, and every later frame of that call has it.
// If a frame is malformed or past a limit on its values, the host closes with 1007 and says why.

/** `[CALL, id, path, args]` */
export const CALL = 0;
/** `[GET, id, path, []]` */
export const GET = 1;
/** `[SET, id, path, [value]]` */
export const SET = 2;
/** `[EVALUATE, id, code, []]` */
export const EVALUATE = 3;
/** `[RESULT, id, value?]` answers a call, or ends its stream. */
export const RESULT = 4;
/** `[FAILURE, id, thrown]` answers a call, or ends its stream. */
export const FAILURE = 5;
/** `[STREAM, id]` answers a call whose result is a stream. */
export const STREAM = 6;
/** `[ITEM, id, value]` */
export const ITEM = 7;
/** `[PULL, id]` asks for one more window of items. */
export const PULL = 8;
/** `[CANCEL, id, reason?]` says that the caller has stopped waiting or reading. */
export const CANCEL = 9;
/** `[MESSAGE, id, message]` */
export const MESSAGE = 10;
/** `[CALLBACK, id, [callId, index], args]` is a call of a function that another call has lent. */
export const CALLBACK = 11;
/** `[ABORT, id, index, reason?]` says that a signal which the call has lent has aborted. */
export const ABORT = 12;

// A subscription's frames have ids of their own. The subscriber chooses one, and keeps it for every
// connection. Events and values are plain JSON.

/** `[SUBSCRIBE, id, path, args, key, attempt, cursor]` calls a function, and follows its feed. */
export const SUBSCRIBE = 13;
/** `[UNSUBSCRIBE, id]` */
export const UNSUBSCRIBE = 14;
/** `[ACK, id, length, wasValue]` gives the length of the frames that were handled since the last. */
export const ACK = 15;
/** `[EVENTS, id, cursor, events]` */
export const EVENTS = 16;
/** `[VALUE, id, cursor, [value]]` */
export const VALUE = 17;
/** `[GAP, id, cursor, []]` */
export const GAP = 18;
/** `[ENDED, id, thrown?]`. With nothing thrown, it asks the subscriber to try again shortly. */
export const ENDED = 19;

/** A subscriber sends ACK after each VALUE, and after frames of this length in all. */
export const ACK_LENGTH = 128 * 1024;

/** Whether a frame of this kind starts a call. */
export function isRequest(kind: number): boolean {
  return kind <= EVALUATE || kind === CALLBACK;
}

/** The name and version of all this: the WebSocket subprotocol, and the key of a port's messages. */
export const PROTOCOL = "porch-bridge.1";

/**
 * Adds CALLBACK, ABORT and the tags for functions, signals and Blobs. An end that knows only
 * `PROTOCOL` closes the connection when it gets one of those, so both ends must agree to this first.
 */
export const EXTENDED_PROTOCOL = "porch-bridge.1.1";

/** Adds the frames of subscriptions. */
export const FEED_PROTOCOL = "porch-bridge.1.2";

/** Every version, the newest first. */
export const PROTOCOLS: string[] = [FEED_PROTOCOL, EXTENDED_PROTOCOL, PROTOCOL];

/** The version that is needed for a frame of this kind, if it holds only what `PROTOCOL` knows. */
export function protocolFor(kind: number): string {
  return kind >= SUBSCRIBE ? FEED_PROTOCOL : kind > MESSAGE ? EXTENDED_PROTOCOL : PROTOCOL;
}

/** What a page sends on a quiet socket. No frame can be mistaken for it. */
export const PING = "ping";

/** The close code of `page.close()`. Not 1000, which a proxy may send when it merely restarts. */
export const DISMISSED = 4000;

/** Sends a frame, and gives its length. Throws if it cannot be encoded. */
export type Post = (frame: unknown[]) => number;

/** Names an operation for an error's message. */
export function describe(kind: number, path: string): string {
  if (kind === CALLBACK) return `Cannot run a callback of "${path.slice(0, 100)}"`;
  return `Cannot ${["call", "get", "set", "evaluate"][kind] ?? "subscribe to"} "${
    path.slice(0, 100)
  }"`;
}
