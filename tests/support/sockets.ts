import WebSocket from "ws";
import { connectRaw, until } from "./mod.ts";

/** The headers of a valid opening handshake. */
export const HANDSHAKE = {
  "upgrade": "websocket",
  "connection": "Upgrade",
  "sec-websocket-version": "13",
  "sec-websocket-key": "AAAAAAAAAAAAAAAAAAAAAA==",
};

/** An open `ws` client, with `messages` so far, `next()` for each in turn, and `closed`. */
export async function openSocket(t, url, ...options) {
  const socket = new WebSocket(url, ...options);
  t.after(() => socket.terminate());
  const messages = [];
  let read = 0;
  socket.on("message", (data, binary) => messages.push(binary ? data : data.toString()));
  const closed = new Promise((resolve) =>
    socket.on("close", (code, reason) => resolve([code, reason.toString()]))
  );
  await new Promise((resolve, reject) => socket.on("open", resolve).on("error", reject));
  const next = async () => await until(() => messages.length > read) && messages[read++];
  return Object.assign(socket, { messages, closed, next });
}

/** Sends a handshake and then nothing, not even a pong. `response` is the server's answer. */
export async function openSilentSocket(t, server, path, headers = {}) {
  const connection = await connectRaw(server);
  t.after(() => connection.destroy());
  const lines = Object.entries({ host: "localhost", ...HANDSHAKE, ...headers }).map((
    [name, value],
  ) => `${name}: ${value}\r\n`);
  connection.write(`GET ${path} HTTP/1.1\r\n${lines.join("")}\r\n`);
  return Object.assign(connection, { response: await connection.response() });
}
