import { Buffer } from "node:buffer";

export const OPCODES = { more: 0, text: 1, binary: 2, close: 8, ping: 9, pong: 10 };

/** A client's WebSocket frame. `length` may promise more than the payload holds. */
export function frame(kind, payload = "", options = {}) {
  const bytes = Buffer.from(payload);
  const { final = true, mask = [1, 2, 3, 4], reserved = 0, length = bytes.length } = options;
  const extended = Buffer.alloc(length < 126 ? 0 : length < 65536 ? 2 : 8);
  if (extended.length === 2) extended.writeUInt16BE(length);
  if (extended.length === 8) extended.writeBigUInt64BE(BigInt(length));
  return Buffer.concat([
    Buffer.from([
      (final ? 0x80 : 0) | reserved << 4 | (OPCODES[kind] ?? kind),
      (mask ? 0x80 : 0) | { 0: length, 2: 126, 8: 127 }[extended.length],
    ]),
    extended,
    Buffer.from(mask ?? []),
    mask ? bytes.map((byte, index) => byte ^ mask[index % 4]) : bytes,
  ]);
}

export const closePayload = (code, reason = "") =>
  Buffer.concat([Buffer.from([code >> 8, code & 255]), Buffer.from(reason)]);
