// In the tagged form, every array is `[tag, payload]`, so no user's value can pass for a tag.
import { type Budget, CONTAINERS, ERRORS, LENT } from "./budget.ts";
import type { Borrowed, Lent } from "./loan.ts";
import { finish, type Steps } from "./steps.ts";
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
const FUNCTION = 9;
const SIGNAL = 10;
const BLOB = 11;

const BYTES_TYPE = /^(ArrayBuffer|DataView|(Big)?(Int|Uint|Float)\d+(Clamped)?Array)$/;
const ERROR_TYPE = /^(Eval|Range|Reference|Syntax|Type|URI)Error$/;
/** Bun gives the results of `node:fs` types of their own, where other runtimes have "Object". */
const FIELDS_TYPE = /^(Object|(BigInt)?Stat(s|Fs))$/;

/** Whether a value was written as `{ ... }`, has no prototype, or is a module. */
export function isRecord(value: Anything): boolean {
  const prototype = Object.getPrototypeOf(value);
  // Bun gives a module a prototype.
  return prototype === Object.prototype || !prototype || value[Symbol.toStringTag] === "Module";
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

/** The frame that is being written. */
interface Output {
  readonly budget: Budget;
  readonly parts: (Uint8Array | Blob)[];
  /** Only a call's arguments may hold functions and signals. */
  readonly lent?: Lent;
  /** An error is sent at once and to any far end, so it holds no Blob and lends nothing. */
  readonly inError?: boolean;
}

/** Gives a value's tagged form, and adds its bytes and what it lends to `output`. */
export function pack(value: Anything, parents: unknown[], output: Output): unknown {
  if (value === undefined) return [UNDEFINED];
  // In hexadecimal, which unlike decimal is read in linear time.
  if (typeof value === "bigint") return [BIGINT, value.toString(16)];
  if (isPlain(value, MAX_DEPTH)) return value;
  if (typeof value === "number") return [NUMBER, value === 0 ? "-0" : `${value}`];
  if (parents.includes(value)) throw new TypeError("Cannot send a value that contains itself");
  if (parents.length >= MAX_DEPTH) {
    throw new RangeError(`Cannot send a value nested over ${MAX_DEPTH} levels deep`);
  }

  const { budget, parts, lent } = output;
  const inside = [...parents, value];
  const one = (item: unknown): unknown => pack(item, inside, output);
  const all = (items: Iterable<unknown>): unknown[] => Array.from(items, one);
  const type = value[Symbol.asyncIterator]
    ? "stream"
    : Object.prototype.toString.call(value).slice(8, -1);
  if (Array.isArray(value)) return [ARRAY, all(value)];
  if (type === "Date") return [DATE, `${+value}`];
  if (type === "Map" || type === "Set") finish(budget.spendOnKeys(value.keys()));
  if (type === "Map") return [MAP, [...value].map(all)];
  if (type === "Set") return [SET, all(value)];
  if (BYTES_TYPE.test(type)) {
    budget.spend(CONTAINERS);
    parts.push(new Uint8Array(value.buffer ?? value, value.byteOffset, value.byteLength));
    return [BYTES, [type, value.byteLength]];
  }
  if (value instanceof Blob && !output.inError) {
    budget.spend(CONTAINERS);
    parts.push(value);
    const file = value instanceof File ? [value.name, value.lastModified] : [];
    return [BLOB, [value.type, value.size, ...file]];
  }
  if (lent && (typeof value === "function" || value instanceof AbortSignal)) {
    budget.spend(LENT);
    lent.push(value);
    if (typeof value === "function") return [FUNCTION];
    return [SIGNAL, value.aborted ? packOrSkip(value.reason, inside, output) ?? [[UNDEFINED]] : []];
  }
  if (value instanceof Error) {
    budget.spend(ERRORS);
    // An AggregateError says nothing without its errors, which are not enumerable.
    const own = value instanceof AggregateError ? { ...value, errors: value.errors } : value;
    // A field that cannot be sent, such as a socket, is skipped, so that the error still arrives.
    const fields = Object.entries(own).flatMap(([key, field]) => {
      // A program wraps an error to hide its details, so the cause is not sent either.
      const packed = key !== "stack" && key !== "cause" && packOrSkip(field, inside, output);
      return packed ? [[key, packed[0]]] : [];
    });
    return [ERROR, [`${value.name}`, `${value.message}`, Object.fromEntries(fields)]];
  }
  if (typeof value.toJSON === "function") return one(value.toJSON());
  if (type === "Dirent") return one({ name: value.name, parentPath: value.parentPath });
  if (!FIELDS_TYPE.test(type)) throw new TypeError(`Cannot send a value of type ${type}`);
  // Unlike assignment, this makes "__proto__" a field like any other.
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, one(field)]));
}

/** Packs a part of an error into a list of one, or gives undefined if it cannot be sent. */
function packOrSkip(value: unknown, parents: unknown[], output: Output): [unknown] | undefined {
  const { budget, parts } = output;
  const count = parts.length;
  try {
    return [pack(value, parents, { budget, parts, inError: true })];
  } catch {
    parts.length = count;
  }
}

const OWN_FIELD = { configurable: true, enumerable: true, writable: true };

/** The frame that is being read. */
interface Input {
  readonly budget: Budget;
  take(length: number): ArrayBuffer;
  borrow?(): Borrowed;
}

function* unpackItems(items: unknown, depth: number, input: Input): Steps<Anything> {
  if (!Array.isArray(items)) throw new TypeError();
  for (let i = 0; i < items.length; i++) {
    if (typeof items[i] === "object") items[i] = yield* unpack(items[i], depth + 1, input);
  }
  return items;
}

/** Unpacks the fields in place, or onto an error. */
function* unpackFields(
  fields: Anything,
  depth: number,
  input: Input,
  error?: Error,
): Steps<object> {
  if (!isRecord(fields)) throw new TypeError();
  for (const key of Object.keys(fields)) {
    const value = yield* unpack(fields[key], depth + 1, input);
    // JSON.parse has made "__proto__" an own field, so assigning to it changes no prototype.
    if (!error) fields[key] = value;
    else Object.defineProperty(error, key, { ...OWN_FIELD, value });
  }
  return error ?? fields;
}

function makeError(name: string, message: string): Error {
  const error = name === "AggregateError"
    ? new AggregateError([], message)
    : new (ERROR_TYPE.test(name) ? (globalThis as Anything)[name] : Error)(message);
  if (error.name !== name) error.name = name;
  return error;
}

/** The reverse of `pack`, in place. It throws for a malformed value, and only ever makes data. */
export function* unpack(value: Anything, depth: number, input: Input): Steps<unknown> {
  if (input.budget.endsStep()) yield;
  if (typeof value !== "object" || value === null) return value;
  const isTagged = Array.isArray(value);
  const tag = isTagged && value[0], payload = value[1];
  if (tag === UNDEFINED) return undefined;
  if (tag === NUMBER) return Number(payload);
  if (tag === BIGINT) {
    return payload[0] === "-" ? -BigInt(`0x${payload.slice(1)}`) : BigInt(`0x${payload}`);
  }
  if (depth >= MAX_DEPTH) throw new RangeError();
  if (!isTagged) return yield* unpackFields(value, depth, input);
  if (tag === ARRAY) return yield* unpackItems(payload, depth, input);
  if (tag === DATE) return new Date(Number(payload));
  if (tag === SET) return yield* input.budget.fill(yield* unpackItems(payload, depth, input));
  if (tag === MAP) {
    if (!Array.isArray(payload)) throw new TypeError();
    const keys = [], values = [];
    for (const pair of payload) {
      if (input.budget.endsStep()) yield;
      yield* unpackItems(pair, depth, input);
      keys.push(pair[0]);
      values.push(pair[1]);
    }
    return yield* input.budget.fill(keys, values);
  }
  if (tag === FUNCTION || tag === SIGNAL) {
    input.budget.spend(LENT);
    const borrowed = input.borrow!();
    return tag === FUNCTION
      ? borrowed.addFunction()
      : borrowed.addSignal(yield* unpackItems(payload, depth, input));
  }
  const [type, detail, fields] = payload;
  if (tag === BLOB) {
    input.budget.spend(CONTAINERS);
    const [, , name, lastModified] = payload, bytes = [input.take(detail)];
    return name === undefined
      ? new Blob(bytes, { type })
      : new File(bytes, name, { type, lastModified });
  }
  if (tag === BYTES && BYTES_TYPE.test(type)) {
    input.budget.spend(CONTAINERS);
    return type === "ArrayBuffer"
      ? input.take(detail)
      : new (globalThis as Anything)[type](input.take(detail));
  }
  if (tag !== ERROR) throw new TypeError();
  input.budget.spend(ERRORS);
  return yield* unpackFields(fields, depth, input, makeError(`${type}`, `${detail}`));
}
