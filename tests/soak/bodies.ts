// Bodies within the limit of 16 MiB that cost the most, and a client that sends many at once.
import { Buffer } from "node:buffer";
import { connect } from "node:net";
import { brotliCompressSync, constants, gzipSync } from "node:zlib";

export const MIB = 1024 * 1024;

const repeat = (text, size) => text.repeat(Math.floor(size / text.length));
const list = (item, size) => Buffer.from(`[${repeat(`${item},`, size - item.length - 2)}${item}]`);
const brotli = (bytes) =>
  brotliCompressSync(bytes, {
    params: {
      [constants.BROTLI_PARAM_QUALITY]: 2,
      [constants.BROTLI_PARAM_LGWIN]: 24,
    },
  });
const form = (text) => ({
  bytes: Buffer.from(text),
  headers: { "content-type": "application/x-www-form-urlencoded" },
});
const parts = (head, size) => ({
  bytes: Buffer.from(
    `${repeat(`--b\r\nContent-Disposition: form-data; name=a\r\n${head}\r\n\r\n`, size - 5)}--b--`,
  ),
  headers: { "content-type": "multipart/form-data; boundary=b" },
});
const coded = (coding, bytes) => ({
  bytes,
  headers: { "content-encoding": coding },
});

/** Each gives `{ bytes, headers }` for a body that comes to about `size`. */
export const bodies = {
  records: (size) => ({
    bytes: list('{"id":1234567,"name":"Ada Lovelace","paid":true}', size),
  }),
  emptyObjects: (size) => ({ bytes: list("{}", size) }),
  /** As many as JSON may hold. */
  mostObjects: (size) => ({ bytes: list("{}", Math.min(size, 5_999_000)) }),
  zeros: (size) => ({ bytes: list("0", size) }),
  gzip: (size) => coded("gzip", gzipSync(Buffer.alloc(size))),
  brotliTwice: (size) => coded("br, br", brotli(brotli(Buffer.alloc(size)))),
  emptyGzipMembers(size) {
    const member = gzipSync("");
    return coded("gzip, gzip", gzipSync(Buffer.alloc(size - size % member.length, member)));
  },
  escapes: (size) => form(`a=${repeat("%41", size - 2)}`),
  ampersands: (size) => form(repeat("&", size)),
  partHeaders: (size) => parts(repeat("a:\r\n", 15_000), size),
  emptyParts: (size) => parts("", size),
};

/** Sends a body on a connection of its own, and gives the status. Many may share the bytes. */
export function post({ port }, path, { bytes, headers = {} }) {
  const lines = Object.entries({
    host: "localhost",
    "content-length": bytes.length,
    ...headers,
  })
    .map((pair) => `${pair.join(": ")}\r\n`);
  return new Promise((resolve, reject) => {
    const socket = connect(Number(port), "127.0.0.1");
    let isAnswered = false;
    socket.on("error", reject).on("close", () => reject(new Error("No answer came")));
    socket.once("data", (head) => {
      isAnswered = true;
      resolve(Number(head.toString("latin1", 9, 12)));
      socket.destroy();
    });
    // A piece at a time, since some runtimes copy what waits to be written.
    const send = (at) => {
      if (isAnswered || at >= bytes.length) return;
      socket.write(bytes.subarray(at, at + MIB / 4), (error) => error || send(at + MIB / 4));
    };
    socket.write(`POST ${path} HTTP/1.1\r\n${lines.join("")}\r\n`, () => send(0));
  });
}

/** Sends `count` at once, and gives how many got each status, or were "cut" with none. */
export async function flood(server, path, body, count) {
  const statuses = await Promise.all(
    Array.from({ length: count }, () => post(server, path, body).catch(() => "cut")),
  );
  const counts = {};
  for (const status of statuses) counts[status] = (counts[status] ?? 0) + 1;
  return counts;
}
