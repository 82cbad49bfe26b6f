// The clients that a test server hands out, each with a `next` to await.
import { MessageQueue } from "./message_queue.ts";

/** An open WebSocket, from {@linkcode TestServer.socket}. */
export interface TestSocket {
  /** The next message. Rejects if the socket closes first, or none comes in time. */
  next(): Promise<string | Uint8Array>;
  /** Sends a message. */
  send(data: string | Uint8Array): void;
  /** Closes it. */
  close(code?: number, reason?: string): void;
  /** Resolves when it has closed, whoever closed it. */
  readonly closed: Promise<{ code: number; reason: string }>;
}

/** A server-sent event, as a browser gives it to a page. */
export interface TestEvent {
  /** Its name. "message" if it has none. */
  readonly event: string;
  /** Its text. */
  readonly data: string;
  /** The latest id that the stream has given. Send it as `Last-Event-ID` to catch up. */
  readonly id: string | undefined;
}

/** An open event stream, from {@linkcode TestServer.events}. It does not reconnect. */
export interface TestEvents {
  /** The next event. Rejects if the stream ends first, or none comes in time. */
  next(): Promise<TestEvent>;
  /** Leaves. */
  close(): void;
  /** Resolves when it has ended, whoever ended it. */
  readonly closed: Promise<void>;
}

/** Resolves once the socket is open. */
export function testSocket(
  socket: WebSocket,
  path: string,
  timeoutMs: number,
): Promise<TestSocket> {
  const queue = new MessageQueue<string | Uint8Array>(`the socket at ${path}`, timeoutMs);
  const closed = Promise.withResolvers<{ code: number; reason: string }>();
  socket.binaryType = "arraybuffer";
  socket.onmessage = ({ data }) =>
    queue.add(typeof data === "string" ? data : new Uint8Array(data));
  socket.onclose = ({ code, reason }) => {
    queue.end(`it closed with ${code} ${reason}`.trim());
    closed.resolve({ code, reason });
  };
  return new Promise((resolve, reject) => {
    socket.onerror = () => reject(new Error(`Cannot open a socket at ${path}: it was refused`));
    socket.onopen = () =>
      resolve({
        next: queue.next,
        send: (data) => socket.send(data as string),
        close: (code = 1000, reason = "") => socket.close(code, reason),
        closed: closed.promise,
      });
  });
}

/** Throws unless the response is an event stream. */
export async function testEvents(
  response: Response,
  path: string,
  timeoutMs: number,
): Promise<TestEvents> {
  if (!response.ok || !response.headers.get("content-type")?.startsWith("text/event-stream")) {
    const answer = `${response.status} ${(await response.text()).slice(0, 200)}`;
    throw new Error(`Cannot open an event stream at ${path}: the answer was ${answer}`);
  }
  const queue = new MessageQueue<TestEvent>(`the event stream at ${path}`, timeoutMs);
  const reader = response.body!.getReader();
  const closed = readEvents(reader, queue).then(() => "it ended", () => "it was cut")
    .then((why) => queue.end(why));
  return { next: queue.next, close: () => void reader.cancel().catch(() => {}), closed };
}

async function readEvents(
  reader: { read(): Promise<{ value?: Uint8Array }> },
  queue: MessageQueue<TestEvent>,
): Promise<void> {
  const decoder = new TextDecoder();
  let [rest, event, id, data] = ["", "", undefined as string | undefined, [] as string[]];
  for (let chunk; (chunk = (await reader.read()).value);) {
    // A CR at the very end waits, since its LF may be in the next chunk.
    const lines = (rest + decoder.decode(chunk, { stream: true })).split(/\r\n|\n|\r(?!$)/);
    rest = lines.pop()!;
    for (const line of lines) {
      const [, name, value = ""] = /^([^:]*)(?:: ?(.*))?$/s.exec(line)!;
      if (name === "data") data.push(value);
      else if (name === "event") event = value;
      else if (name === "id") id = value;
      else if (line === "") {
        if (data.length > 0) queue.add({ event: event || "message", data: data.join("\n"), id });
        [event, data] = ["", []];
      }
    }
  }
}
