import { Buffer } from "node:buffer";
import { connect } from "node:net";

/** A TCP connection to a server. `received` grows, and `closed` resolves when either side ends it. */
export async function connectRaw({ port }, options = {}) {
  const socket = connect({ port, host: "127.0.0.1", noDelay: true, ...options });
  const chunks = [];
  socket.on("data", (chunk) => chunks.push(chunk));
  const closed = new Promise((resolve) => socket.on("close", resolve));
  await new Promise((resolve, reject) => socket.on("connect", resolve).on("error", reject));
  return {
    socket,
    closed,
    get received() {
      return Buffer.concat(chunks);
    },
    write: (data) => new Promise((resolve) => socket.write(data, resolve)),
    destroy: () => void socket.destroy(),
    /** Waits for the first whole response. */
    response(head = false) {
      return new Promise((resolve, reject) => {
        const check = (ended) => {
          const response = parseResponse(this.received, head, ended);
          if (response) resolve(response);
          else if (ended) {
            reject(new Error(`The connection closed after ${this.received.length} bytes`));
          }
        };
        socket.on("data", () => check(false));
        closed.then(() => check(true));
        check(false);
      });
    },
  };
}

function unchunk(bytes) {
  const parts = [];
  for (let at = 0;;) {
    const end = bytes.indexOf("\r\n", at);
    if (end < 0) return undefined;
    const size = parseInt(bytes.toString("latin1", at, end), 16);
    if (size === 0) return Buffer.concat(parts);
    parts.push(bytes.subarray(end + 2, end + 2 + size));
    at = end + size + 4;
  }
}

function parseResponse(bytes, head, ended) {
  const end = bytes.indexOf("\r\n\r\n");
  if (end < 0) return undefined;
  const [first, ...lines] = bytes.toString("latin1", 0, end).split("\r\n");
  const status = Number(first.split(" ")[1]);
  let body = bytes.subarray(end + 4);
  if (status === 100) return parseResponse(body, head, ended);
  const headers = new Headers(lines.map((line) => /^([^:]+):\s*(.*)$/s.exec(line).slice(1)));
  if (!head && ![101, 204, 304].includes(status)) {
    if (headers.get("transfer-encoding") === "chunked") body = unchunk(body);
    else if (
      headers.has("content-length") ? body.length < Number(headers.get("content-length")) : !ended
    ) body = undefined;
  }
  return body && { status, headers, lines, body, text: () => body.toString() };
}

/** Sends exactly these bytes, and gives `{ status, headers, lines, body, text() }`. */
export async function raw(server, bytes) {
  const connection = await connectRaw(server);
  try {
    connection.write(bytes);
    return await connection.response(Buffer.from(bytes).toString("latin1", 0, 5) === "HEAD ");
  } finally {
    connection.destroy();
  }
}

/** Sends a request, such as "GET /a/../b", with no client tidying its target or headers. */
export function rawRequest(server, line, headers = {}, body = undefined) {
  const all = {
    host: "localhost",
    ...(body !== undefined && { "content-length": Buffer.from(body).length }),
    ...headers,
  };
  const head = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`).join("");
  return raw(
    server,
    Buffer.concat([Buffer.from(`${line} HTTP/1.1\r\n${head}\r\n`), Buffer.from(body ?? "")]),
  );
}
