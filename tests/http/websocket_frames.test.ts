import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { encodeClose, encodeMessage, FrameReader } from "../../http/websocket_frames.ts";
import { closePayload, frame } from "../support/frames.ts";
import { ROUNDS, seeded } from "../support/mod.ts";

/** What a reader reports for these pieces of a stream. */
function read(pieces, limit = 1 << 20) {
  const seen = [];
  const reader = new FrameReader(limit, {
    message: (data) => seen.push(["message", data]),
    ping: (payload) => seen.push(["ping", payload]),
    pong: () => seen.push(["pong"]),
    close: (code, reason) => seen.push(["close", code, reason]),
    violation: (code) => seen.push(["violation", code]),
  });
  for (const piece of pieces) reader.push(piece);
  return seen;
}

function split(random, bytes, most) {
  const pieces = [];
  for (let at = 0; at < bytes.length;) pieces.push(bytes.subarray(at, at += random.int(most + 1)));
  return pieces;
}

/** Valid traffic, and what must be reported for it. */
function traffic(random) {
  const frames = [];
  const expected = [];
  const add = (kind, payload, final) =>
    frames.push(frame(kind, payload, { final, mask: random.bytes(4) }));
  for (let count = 1 + random.int(4); count > 0; count--) {
    const size = random.pick([0, 1, 5, 125, 126, 127, 300, random.int(40) ? 9 : 65536]);
    const data = random.int(2)
      ? random.bytes(size)
      : random.join(["a", "é", "€", "😀", "\ufeff", "\0"], size);
    const bytes = Buffer.from(data);
    const parts = random.int(2) ? [bytes] : [...split(random, bytes, 1 + (size >> 1)), ""];
    for (const [index, part] of parts.entries()) {
      if (random.int(4) === 0) {
        const payload = random.bytes(random.pick([0, 3, 125]));
        const kind = random.pick(["ping", "pong"]);
        add(kind, payload);
        expected.push(kind === "ping" ? [kind, payload] : [kind]);
      }
      const kind = index > 0 ? "more" : typeof data === "string" ? "text" : "binary";
      add(kind, part, index === parts.length - 1);
    }
    expected.push(["message", data]);
  }
  return { bytes: Buffer.concat(frames), expected };
}

test("messages arrive whole, however they are fragmented, interleaved and split", () => {
  const random = seeded(6455);
  for (let round = 0; round < 300 * ROUNDS; round++) {
    const { bytes, expected } = traffic(random);
    const sent = Buffer.from(bytes);
    assert.deepEqual(read(split(random, bytes, random.pick([2, 20, 100_000]))), expected);
    assert.ok(bytes.equals(sent));
  }
});

test("damaged traffic never throws or passes the limit, and reads alike however it is split", () => {
  const random = seeded(1002);
  const codes = new Set();
  for (let round = 0; round < 600 * ROUNDS; round++) {
    const { bytes } = traffic(random);
    for (let n = random.int(3); n >= 0; n--) bytes[random.int(bytes.length)] ^= 1 << random.int(8);
    const seen = read([bytes], 400);
    assert.deepEqual(read(split(random, bytes, 9), 400), seen);
    for (const [index, [kind, value]] of seen.entries()) {
      if (kind === "message") assert.ok(Buffer.byteLength(value) <= 400);
      if (kind === "violation") codes.add(value);
      if (kind === "violation" || kind === "close") assert.equal(index, seen.length - 1);
    }
  }
  assert.deepEqual([...codes].sort(), [1002, 1007, 1009]);
});

test("each break of the protocol has its close code, and nothing is read after it", () => {
  const part = { final: false };
  const cases = {
    "no mask": [1002, frame("text", "a", { mask: null })],
    "a reserved bit": [1002, frame("text", "a", { reserved: 4 })],
    "opcode 3": [1002, frame(3)],
    "opcode 11": [1002, frame(11)],
    "a fragmented ping": [1002, frame("ping", "", part)],
    "a long ping": [1002, frame("ping", "a".repeat(126))],
    "a stray fragment": [1002, frame("more", "a")],
    "a message in a message": [1002, frame("text", "a", part), frame("text", "b")],
    "half a close code": [1002, frame("close", [3])],
    ...Object.fromEntries([0, 999, 1004, 1005, 1006, 1015, 2999, 5000].map((code) => [
      `close code ${code}`,
      [1002, frame("close", closePayload(code))],
    ])),
    "a bad reason": [1007, frame("close", closePayload(1000, [0xff]))],
    "a surrogate": [1007, frame("text", [0xed, 0xa0, 0x80])],
    "an overlong form": [1007, frame("text", [0xc0, 0xaf])],
    "an unfinished character": [1007, frame("text", [0xe2, 0x82], part), frame("more")],
    "bad text before the last fragment": [
      1007,
      frame("text", [0xe2], part),
      frame("more", "a", part),
    ],
  };
  for (const [name, [code, ...frames]] of Object.entries(cases)) {
    assert.deepEqual(read([...frames, frame("ping")]), [["violation", code]], name);
  }
});

test("the size limit is held from frame headers, before any payload", () => {
  for (const length of [11, 65536, 2 ** 32 + 1, 2 ** 63]) {
    assert.deepEqual(read([frame("binary", "", { length })], 10), [["violation", 1009]]);
  }
  const start = frame("text", "123456", { final: false });
  assert.deepEqual(read([start, frame("more", "", { length: 5 })], 10), [["violation", 1009]]);
  assert.deepEqual(read([start, frame("more", "7890")], 10), [["message", "1234567890"]]);
  // With no limit, a header alone must not make it reserve a terabyte.
  assert.deepEqual(read([frame("binary", "a", { length: 2 ** 40 })], Infinity), []);
});

test("a close frame gives its code and reason, or 1005 for none, and ends the reading", () => {
  const after = frame("text", "late");
  assert.deepEqual(read([frame("close", closePayload(4000, "é")), after]), [["close", 4000, "é"]]);
  assert.deepEqual(read([frame("close"), after]), [["close", 1005, ""]]);
});

test("a frame that we send is unmasked, and has the shortest form of its length", () => {
  for (const size of [0, 125, 126, 65535, 65536, 70_000]) {
    const bytes = seeded(size).bytes(size);
    assert.ok(frame("binary", bytes, { mask: null }).equals(encodeMessage(bytes)), `${size}`);
  }
  assert.deepEqual([...encodeMessage("é")], [0x81, 2, 0xc3, 0xa9]);
  assert.deepEqual([...encodeClose(1001, "a")], [0x88, 3, 3, 0xe9, 0x61]);
  assert.deepEqual([...encodeClose(1005, "")], [0x88, 0]);
});
