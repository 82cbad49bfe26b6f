// Opens 500 WebSockets or event streams, asks for bursts of 20 messages, and checks that each
// client gets all of them in order. Prints "ready", then how many were delivered.
import { BURST } from "../servers/burst_messages.ts";

const [url, seconds, kind] = Bun.argv.slice(2);
const CLIENTS = 500;
let missing = 0;
let delivered = Promise.withResolvers<void>();

/** Gives what checks the messages of one client. */
function checker(): (data: string) => void {
  let count = 0;
  return (data) => {
    if (data !== BURST[count++ % BURST.length]) throw new Error(`A wrong message arrived: ${data}`);
    if (--missing === 0) delivered.resolve();
  };
}

/** Opens a WebSocket, and gives what asks for a burst. */
async function openSocket(): Promise<() => unknown> {
  const socket = new WebSocket(`${url}/hub`);
  const check = checker();
  socket.onmessage = ({ data }) => check(data);
  await new Promise((onopen, onerror) => Object.assign(socket, { onopen, onerror }));
  return () => socket.send("burst");
}

/** The same for an event stream. It uses plain TCP, because `fetch` stops at 256 connections. */
async function openStream(): Promise<() => unknown> {
  const { hostname, port } = new URL(url);
  const check = checker();
  const opened = Promise.withResolvers<void>();
  let rest = "";
  const data = (_socket: unknown, bytes: Uint8Array): void => {
    opened.resolve();
    const lines = (rest + bytes).split("\n");
    rest = lines.pop()!;
    for (const line of lines) if (line.startsWith("data: ")) check(line.slice(6));
  };
  const socket = await Bun.connect({ hostname, port: Number(port), socket: { data } });
  socket.write("GET /events HTTP/1.1\r\nHost: localhost\r\n\r\n");
  await opened.promise;
  return async () => (await fetch(`http://${hostname}:${port}/burst`, { method: "POST" })).text();
}

let ask!: () => unknown;
for (let n = 0; n < CLIENTS; n++) ask = await (kind === "sse" ? openStream() : openSocket());

async function burstsFor(seconds: number): Promise<number> {
  let count = 0;
  for (const end = performance.now() + seconds * 1000; performance.now() < end; count++) {
    missing = CLIENTS * BURST.length;
    delivered = Promise.withResolvers();
    await Promise.all([ask(), delivered.promise]);
  }
  return count * CLIENTS * BURST.length;
}

await burstsFor(1);
console.log("ready");
console.log(await burstsFor(Number(seconds)));
await Bun.sleep(60_000); // Closing the sockets is no part of the measurement.
