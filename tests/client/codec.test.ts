import assert from "node:assert/strict";
import { test } from "node:test";
import { decode, encode } from "../../client/rpc/codec.ts";
import { Endpoint } from "../../client/rpc/endpoint.ts";
import { ROUNDS, seeded } from "../support/mod.ts";

const PIECES = ['"', "\\", "\n", "\0", "</script>", "~", "é", "😀", "\ud800", "\ufeff", "a", "[1]"];
const KEYS = ["a", "b", "7", "0", "", "__proto__", "toJSON", "length", "then", "map", "buffer"];
const NUMBERS = [0, -0, 1, 7, NaN, Infinity, -Infinity, 2 ** 53, 5e-324, 1e21, -1.5];
const VIEWS = [Uint8Array, Uint8ClampedArray, Int16Array, Uint32Array, BigInt64Array, DataView];

function randomValue(random, depth = 0) {
  const some = (make) => Array.from({ length: random.int(4) }, make);
  const inner = () => randomValue(random, depth + 1);
  const text = () => some(() => random.pick(PIECES)).join("");
  const leaves = [
    text,
    () => random.pick([null, true, false, undefined]),
    () => random.pick(NUMBERS),
    () => (random.next() - 0.5) * 10 ** random.int(30),
    () => BigInt(random.int(2000) - 1000) ** BigInt(random.int(30)),
    () => new Date(random.int(4e12) - 2e12),
    () => random.bytes(random.int(9)).buffer,
    () => new (random.pick(VIEWS))(random.bytes(32).buffer, 8, random.int(3)),
  ];
  const branches = [
    () => some(inner),
    // These look like the codec's own tags.
    () => [random.int(9), inner()],
    () => Object.fromEntries(some(() => [random.pick(KEYS), inner()])),
    () => new Map(some((_, i) => [i ? `${i}${text()}` : inner(), inner()])),
    () => new Set(some((_, i) => i ? `${i}${text()}` : inner())),
    () => Object.assign(new (random.pick([Error, TypeError]))(text()), { code: inner() }),
  ];
  return random.pick(depth < 4 && random.int(3) ? branches : leaves)();
}

/** Spells a value out with its types, more strictly than either runtime's deepEqual compares. */
function spell(value) {
  if (Object(value) !== value) return [typeof value, Object.is(value, -0) ? "-0" : String(value)];
  const type = Object.getPrototypeOf(value).constructor.name;
  if (value instanceof ArrayBuffer || ArrayBuffer.isView(value)) {
    return [type, ...new Uint8Array(value.buffer ?? value, value.byteOffset, value.byteLength)];
  }
  if (value instanceof Date) return [type, String(value.getTime())];
  if (value instanceof Map || value instanceof Set) return [type, [...value].map(spell)];
  const fields = Object.entries(value).map(([key, field]) => [key, spell(field)]);
  return [type, value instanceof Error ? value.message : "", fields];
}

function mutate(random, data) {
  const bytes = [...typeof data === "string" ? new TextEncoder().encode(data) : data];
  for (let edits = random.int(3); edits > 0; edits--) {
    const added = random.pick([
      "",
      "[",
      "]",
      ",",
      "-",
      "null",
      "{}",
      '"',
      "\0",
      `${random.int(20)}`,
    ]);
    bytes.splice(random.int(bytes.length), random.int(3), ...new TextEncoder().encode(added));
  }
  const changed = new Uint8Array(bytes);
  return typeof data === "string" && random.int(9) ? new TextDecoder().decode(changed) : changed;
}

test("every value survives the round trip with its type", () => {
  const random = seeded(5);
  const forms = new Set();
  for (let i = 0; i < 3000 * ROUNDS; i++) {
    const frame = [randomValue(random)];
    const data = encode(frame, Infinity);
    forms.add(typeof data === "string" ? data[0] : "binary");
    // As a socket would deliver it: text by way of UTF-8, and bytes at an odd offset.
    const delivered = typeof data === "string"
      ? data.toWellFormed()
      : new Uint8Array([9, ...data]).subarray(1);
    assert.equal(JSON.stringify(spell(decode(delivered))), JSON.stringify(spell(frame)));
  }
  assert.deepEqual([...forms].sort(), ["[", "binary", "~"]);
});

test("no damaged frame throws out of a peer or changes a prototype", () => {
  const random = seeded(6);
  const prototypes = [Object, Array, Error].map(({ prototype }) => prototype);
  const before = prototypes.map(Reflect.ownKeys);
  const outcomes = { answered: 0, refused: 0 };
  const expose = {
    echo: (value) => value,
    async *items(...items) {
      yield* items;
    },
  };
  for (let i = 0; i < 2000 * ROUNDS; i++) {
    const endpoint = new Endpoint(
      { expose, timeoutMs: 0 },
      {
        write: (data) => void (decode(data)[0] === 4 && outcomes.answered++),
        hangUp: (fault) => void (fault && outcomes.refused++),
      },
    );
    endpoint.opened();
    endpoint.peer.remote.pending();
    for (let n = 0; n < 3; n++) {
      const kind = random.int(2) && random.int(13);
      const frame = [kind, random.int(3), random.pick(["echo", "items"]), [randomValue(random)]];
      endpoint.received(mutate(random, encode(frame, Infinity)));
    }
    endpoint.peer.close();
  }
  assert.deepEqual(prototypes.map(Reflect.ownKeys), before);
  assert.ok(outcomes.answered > 100 && outcomes.refused > 100, JSON.stringify(outcomes));
});

test("plain JSON goes as plain JSON, and bytes go as they are", () => {
  const frame = [0, 1, "save", [{ list: [1, "two", null], on: true }]];
  assert.equal(encode(frame, Infinity), JSON.stringify(frame));
  assert.ok(encode([new Uint8Array(100_000)], Infinity).length < 100_050);
});

test("holes, invalid dates and shared parts survive, and __proto__ stays a field", () => {
  const shared = { n: 1n };
  const tricky = Object.defineProperty(new Error("x"), "__proto__", {
    value: {},
    enumerable: true,
  });
  const [holes, date, twice, error] = decode(
    encode([new Array(2), new Date(NaN), [shared, shared], tricky], Infinity),
  );
  assert.deepEqual([holes, date.getTime()], [[undefined, undefined], NaN]);
  assert.deepEqual(twice, [shared, shared]);
  assert.ok(error instanceof Error && Object.hasOwn(error, "__proto__"));
});

test("Maps and Sets that take over two seconds to fill are refused part way", (t) => {
  const keys = [...Array(10_000).keys()];
  const frames = [
    [new Set(keys)],
    [new Map(keys.entries())],
    keys.slice(0, 100).map(() => new Set(keys.slice(0, 64))),
  ];
  let now = 0;
  const original = performance.now;
  performance.now = () => now += 500;
  t.after(() => void (performance.now = original));
  for (const frame of frames) {
    now = 0;
    assert.throws(() => decode(encode(frame, Infinity)), /over 2000 ms of work on Map and Set/);
    assert.ok(now <= 5000);
  }
});
