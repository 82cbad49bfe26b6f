// In the tagged form, every array is `[tag, payload]`, so no user's value can pass for a tag.
import type { Anything } from "./types.ts";

/** How deeply a frame may nest. Its own envelope takes up to two levels. */
export const MAX_DEPTH = 256;

const ARRAY = 0;
const UNDEFINED = 1;
const NUMBER = 2;
const BIGINT = 3;
const DATE = 4;
const MAP = 5;
const SET = 6;
const BYTES = 7;
const ERROR = 8;

const BYTES_TYPE = /^(ArrayBuffer|DataView|(Big)?(Int|Uint|Float)\d+(Clamped)?Array)$/;
const ERROR_TYPE = /^(Eval|Range|Reference|Syntax|Type|URI)Error$/;

/** Whether a value was written as `{ ... }`, or has no prototype, as a module has none. */
export function isRecord(value: object): boolean {
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** Whether JSON keeps a value as it is, within the limit of depth. */
export function isPlain(value: Anything, depth: number): boolean {
  if (typeof value === "number") return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value !== "object") return typeof value === "string" || typeof value === "boolean";
  if (value === null) return true;
  if (depth >= MAX_DEPTH) return false;
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++) if (!isPlain(value[i], depth + 1)) return false;
    return true;
  }
  if (!isRecord(value) || Symbol.asyncIterator in value) return false;
  for (const key in value) if (!isPlain(value[key], depth + 1)) return false;
  return true;
}

/** Gives a value's tagged form, and adds its bytes to `parts`. */
export function pack(value: Anything, parents: unknown[], parts: Uint8Array[]): unknown {
  if (value === undefined) return [UNDEFINED];
  // In hexadecimal, which unlike decimal is read in linear time.
  if (typeof value === "bigint") return [BIGINT, value.toString(16)];
  if (isPlain(value, MAX_DEPTH)) return value;
  if (typeof value === "number") return [NUMBER, value === 0 ? "-0" : `${value}`];
  if (parents.includes(value)) throw new TypeError("Cannot send a value that contains itself");
  if (parents.length >= MAX_DEPTH) {
    throw new RangeError(`Cannot send a value nested over ${MAX_DEPTH} levels deep`);
  }

  const inside = [...parents, value];
  const one = (item: unknown): unknown => pack(item, inside, parts);
  const all = (items: Iterable<unknown>): unknown[] => Array.from(items, one);
  const type = value[Symbol.asyncIterator]
    ? "stream"
    : Object.prototype.toString.call(value).slice(8, -1);
  if (Array.isArray(value)) return [ARRAY, all(value)];
  if (type === "Date") return [DATE, `${+value}`];
  if (type === "Map") return [MAP, [...value].map(all)];
  if (type === "Set") return [SET, all(value)];
  if (BYTES_TYPE.test(type)) {
    parts.push(new Uint8Array(value.buffer ?? value, value.byteOffset, value.byteLength));
    return [BYTES, [type, value.byteLength]];
  }
  if (value instanceof Error) {
    // A field that cannot be sent, such as a socket, must not cost the caller the error.
    const fields = Object.entries(value).flatMap(([key, field]) => {
      const count = parts.length;
      try {
        return key === "stack" ? [] : [[key, one(field)]];
      } catch {
        parts.length = count;
        return [];
      }
    });
    return [ERROR, [`${value.name}`, `${value.message}`, Object.fromEntries(fields)]];
  }
  if (typeof value.toJSON === "function") return one(value.toJSON());
  if (type !== "Object") throw new TypeError(`Cannot send a value of type ${type}`);
  // Unlike assignment, this makes "__proto__" a field like any other.
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, one(field)]));
}

type Take = (length: number) => ArrayBuffer;

function unpackItems(items: unknown, depth: number, take: Take): Anything {
  if (!Array.isArray(items)) throw new TypeError();
  for (let i = 0; i < items.length; i++) items[i] = unpack(items[i], depth + 1, take);
  return items;
}

function unpackFields(fields: Anything, depth: number, take: Take): object {
  if (!isRecord(fields)) throw new TypeError();
  // JSON.parse has made "__proto__" an own field, so assigning to it changes no prototype.
  for (const key of Object.keys(fields)) fields[key] = unpack(fields[key], depth + 1, take);
  return fields;
}

function makeError(name: string, message: string, fields: object): Error {
  const error = new (ERROR_TYPE.test(name) ? (globalThis as Anything)[name] : Error)(message);
  if (error.name !== name) error.name = name;
  for (const key in fields) {
    Object.defineProperty(error, key, Object.getOwnPropertyDescriptor(fields, key)!);
  }
  return error;
}

/** The reverse of `pack`, in place. It throws for a malformed value, and only ever makes data. */
export function unpack(value: Anything, depth: number, take: Take): unknown {
  if (typeof value !== "object" || value === null) return value;
  const isTagged = Array.isArray(value);
  const tag = isTagged && value[0], payload = value[1];
  if (tag === UNDEFINED) return undefined;
  if (tag === NUMBER) return Number(payload);
  if (tag === BIGINT) {
    return payload[0] === "-" ? -BigInt(`0x${payload.slice(1)}`) : BigInt(`0x${payload}`);
  }
  if (depth >= MAX_DEPTH) throw new RangeError();
  if (!isTagged) return unpackFields(value, depth, take);
  if (tag === ARRAY) return unpackItems(payload, depth, take);
  if (tag === DATE) return new Date(Number(payload));
  if (tag === SET) return new Set(unpackItems(payload, depth, take));
  if (tag === MAP) return new Map(payload.map((pair: unknown) => unpackItems(pair, depth, take)));
  const [type, detail, fields] = payload;
  if (tag === BYTES && BYTES_TYPE.test(type)) {
    return type === "ArrayBuffer" ? take(detail) : new (globalThis as Anything)[type](take(detail));
  }
  if (tag !== ERROR) throw new TypeError();
  return makeError(`${type}`, `${detail}`, unpackFields(fields, depth, take));
}
