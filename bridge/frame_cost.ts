// What a page's frame would cost to decode, seen from its text before it is parsed. V8 lets garbage
// grow to some four times what is in use, so frames in a row take that much more than one does.
import { isTagged, textOf } from "../client/rpc/codec.ts";
import { endOfString } from "../client/rpc/measure.ts";

/** An engine makes a class for each new run of keys, which takes as much as this many objects. */
const OBJECTS_PER_FIELD = 3;
/** From here on, an object's fields go in a table, which costs little unless its keys are listed. */
const TABLE_FIELDS = 128;

const QUOTE = 34,
  COLON = 58,
  OPEN_LIST = 91,
  OPEN_OBJECT = 123,
  CLOSE_OBJECT = 125;

function mix(hash: number, text: string, start: number, end: number): number {
  for (let at = start; at < end; at++) {
    hash = Math.imul(hash ^ text.charCodeAt(at), 0x5bd1e995);
    hash ^= hash >>> 15;
  }
  return hash;
}

/** Why a frame is past `maxObjects`, in words that fit a close reason, if it is. */
export function excessOf(data: string | Uint8Array, maxObjects: number): string | undefined {
  if (data.length <= maxObjects) return undefined;
  const text = textOf(data);
  if (text.length <= maxObjects) return undefined;
  const maxFields = Math.ceil(maxObjects / OBJECTS_PER_FIELD);
  // Only the tagged form is walked, which lists each object's keys in one step.
  const countedFields = isTagged(data) ? Infinity : TABLE_FIELDS;
  // The hashes of the runs of keys so far. The seed keeps a sender from choosing them.
  const seen = new Set<number>(), seed = Math.random() * 2 ** 32 | 0;
  /** The `hash` and `position` of each object around this one. */
  const outer: number[] = [];
  let objects = 0, hash = seed, position = 0, keyStart = 0, keyEnd = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) {
      keyStart = at;
      keyEnd = at = endOfString(text, at);
    } else if (code === COLON && ++position <= countedFields) {
      hash = mix(hash, text, keyStart, keyEnd);
      keyStart = keyEnd;
      if (seen.add(hash).size > maxFields) {
        return tooMany(`${maxFields} different fields`);
      }
    } else if (code === CLOSE_OBJECT) {
      position = outer.pop() ?? 0;
      hash = outer.pop() ?? seed;
    } else if (code === OPEN_LIST || code === OPEN_OBJECT) {
      if (++objects > maxObjects) {
        return tooMany(`${maxObjects} objects and arrays`);
      }
      if (code === OPEN_LIST) continue;
      outer.push(hash, position);
      hash = seed;
      position = 0;
    }
  }
}

function tooMany(what: string): string {
  return `Cannot send over ${what} in one message: raise the host's maxObjects`;
}
