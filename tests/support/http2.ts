import { Buffer } from "node:buffer";
import { connect } from "node:http2";

const PREFACE = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";

function frame(type, flags, stream, payload = Buffer.alloc(0)) {
  const head = Buffer.alloc(9);
  head.writeUIntBE(payload.length, 0, 3);
  head.writeUInt16BE(type << 8 | flags, 3);
  head.writeUInt32BE(stream, 5);
  return Buffer.concat([head, payload]);
}

/** The frames of one cleartext HTTP/2 request, for tests that choose where it breaks off. */
export const frames = {
  /** Names and values must be under 127 bytes. */
  head(line, headers = {}) {
    const text = (value) => [`${value}`.length, ...Buffer.from(`${value}`)];
    const fields = Object.entries({
      ":scheme": "http",
      ":authority": "localhost",
      ...line,
      ...headers,
    })
      .flatMap(([name, value]) => [0, ...text(name), ...text(value)]);
    return Buffer.concat([
      Buffer.from(PREFACE),
      frame(4, 0, 0),
      frame(1, 4, 1, Buffer.from(fields)),
    ]);
  },
  /** At most 65 535 bytes, which is the window that a stream starts with. */
  data(bytes, last = false) {
    const parts = [];
    for (let at = 0; at < bytes.length; at += 16_384) {
      parts.push(frame(0, 0, 1, bytes.subarray(at, at + 16_384)));
    }
    return Buffer.concat(last ? [...parts, frame(0, 1, 1)] : parts);
  },
  cancel: () => frame(3, 0, 1, Buffer.from([0, 0, 0, 8])),
};

/** An HTTP/2 client until the test ends. It takes and gives what `rawRequest` does. */
export function http2Client(t, url, options) {
  const session = connect(url, options).on("error", () => {});
  t.after(() => session.destroy());
  return (line, headers = {}, body = undefined) =>
    new Promise((resolve, reject) => {
      const [method, path] = line.split(" ");
      const { host = "localhost", ...rest } = headers;
      const all = { ":method": method, ":path": path, ":authority": host, ...rest };
      const stream = session.request(all, { endStream: body === undefined });
      const chunks = [];
      let head;
      stream.on("response", (fields) => head = fields).on("data", (chunk) => chunks.push(chunk))
        .on("error", reject).on("end", () => {
          const { ":status": status, ...fields } = head ?? {};
          const pairs = Object.entries(fields).flatMap(([name, value]) =>
            [value].flat().map((one) => [name, one])
          );
          resolve({ status, headers: new Headers(pairs), body: Buffer.concat(chunks) });
        });
      if (body !== undefined) stream.end(body);
    });
}

/** The whole frames among the bytes that a server sent. `last` is true of one that ends its stream. */
export function parseFrames(bytes) {
  const found = [];
  for (let at = 0; at + 9 <= bytes.length;) {
    const [length, type] = [bytes.readUIntBE(at, 3), bytes[at + 3]];
    const last = type <= 1 && (bytes[at + 4] & 1) === 1;
    found.push({ length, type, last, stream: bytes.readUInt32BE(at + 5) });
    at += 9 + length;
  }
  return found;
}
