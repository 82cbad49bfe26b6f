// What clients that send too fast, or never read, cost a host: its peak memory, and its longest stall.
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

const FLOOD_MS = 4000;

/** About 64 KiB of masked text frames, each with this many bytes. */
function framesOf(size) {
  const length = size < 126 ? [0x80 | size] : [0x80 | 126, size >> 8, size & 255];
  const frame = Buffer.concat([Buffer.from([0x81, ...length, 0, 0, 0, 0]), Buffer.alloc(size, 97)]);
  return Buffer.concat(Array(Math.ceil(65536 / frame.length)).fill(frame));
}

/** Sends as fast as the server takes it, reads nothing, and comes back if it is cut off. */
async function flood({ url }, path, frames, signal) {
  while (!signal.aborted) {
    const socket = connect(Number(new URL(url).port), "127.0.0.1").on("error", () => {});
    socket.write(
      `GET ${path} HTTP/1.1\r\nHost: localhost\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n` +
        "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n",
    );
    try {
      await once(socket, "readable", { signal });
      while (!socket.destroyed) {
        if (socket.write(frames)) await sleep(0, undefined, { signal });
        else await once(socket, "drain", { signal });
      }
    } catch {
      // It was cut off, or the time is up.
    }
    socket.destroy();
  }
}

/** Asks for a large response, and does not read it. */
async function stall({ url }, path) {
  const socket = connect(Number(new URL(url).port), "127.0.0.1").on("error", () => {}).pause();
  socket.write(`GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`);
  await sleep(FLOOD_MS);
  socket.destroy();
}

/** The path, the size of each message if it is a hub's, and the usual number of clients. */
const KINDS = {
  "tiny messages to an async handler": ["/async", 1, 1],
  "tiny messages to an ordered handler": ["/ordered", 1, 1],
  "tiny messages, echo not read": ["/echo", 1, 1],
  "16 KiB messages, echo not read": ["/echo", 16384, 10],
  "a response of 8 MiB, not read": ["/large", undefined, 20],
};

const LOADS = Object.fromEntries(
  Object.entries(KINDS).flatMap(([what, [path, size, usual]]) =>
    [usual, usual * 10].map((clients) => [`${clients} × ${what}`, { path, size, clients }])
  ),
);

async function measure({ server, label }) {
  const { path, size, clients } = LOADS[label];
  const client = () =>
    size ? flood(server, path, framesOf(size), AbortSignal.timeout(FLOOD_MS)) : stall(server, path);
  await Promise.all(Array.from({ length: clients }, client));
  return (await fetch(`${server.url}/stall`)).json();
}

function floods(title, spec) {
  const servers = Object.fromEntries(Object.keys(LOADS).map((label) => [label, spec]));
  return { title, unit: "ms", rounds: 1, showsPeak: true, servers, measure };
}

export const scenarios = {
  "floods": floods("Socket floods", "porch_flood"),
  "floods-node": floods("Socket floods, node engine", "porch_flood node"),
};
