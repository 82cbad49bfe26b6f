import {
  cancelHeartbeat,
  controlReading,
  quietSignal,
  type ReadControl,
  unrefUpgrade,
} from "../../runtime/deno_internals.ts";
import { nextTurn } from "../../runtime/mod.ts";
import type { RawSocket, SocketEvents, UpgradeOptions } from "../socket.ts";

interface DenoApi {
  upgradeWebSocket(request: Request, options: object): { socket: WebSocket; response: Response };
}

/** A reset takes up to four turns of the event loop to reach `request.signal`. */
const UPGRADE_TURNS = 6;

/** What Deno keeps for each message that it has yet to write. */
const MESSAGE_BYTES = 1024;

class DenoRawSocket implements RawSocket {
  readonly #socket: WebSocket;
  readonly #reading: ReadControl | undefined;
  #isPaused = false;
  /** What has been sent since there was last no backlog. */
  #sentMessages = 0;
  #sentLength = 0;

  constructor(socket: WebSocket) {
    this.#socket = socket;
    this.#reading = controlReading(socket);
  }

  /** Call it after each message. Only then can reading stop. */
  received(): void {
    if (this.#isPaused) this.#reading?.stop();
  }

  setPaused(isPaused: boolean): boolean {
    this.#isPaused = isPaused;
    if (!isPaused) this.#reading?.resume();
    return this.#reading !== undefined;
  }

  send(data: string | Uint8Array): void {
    this.#sentMessages++;
    this.#sentLength += data.length;
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(data as string);
  }

  bufferedBytes(): number {
    return this.#socket.bufferedAmount;
  }

  // Deno does not say how many messages wait, so that is estimated.
  backlogCost(): number {
    const bytes = this.bufferedBytes();
    if (bytes === 0) return this.#sentMessages = this.#sentLength = 0;
    const unsentShare = Math.min(bytes / (this.#sentLength || 1), 1);
    return bytes + this.#sentMessages * unsentShare * MESSAGE_BYTES;
  }

  close(code: number, reason: string): void {
    this.#socket.close(code, reason);
  }
}

/** Switches to WebSocket, and counts the socket while it is open. Undefined if the client has left. */
export async function upgrade(
  request: Request,
  options: UpgradeOptions,
  events: SocketEvents,
  counts: { sockets: number },
): Promise<Response | undefined> {
  // If Deno cannot write the 101, it keeps the connection's descriptor for ever. So give it
  // time to notice a client that has already left.
  const signal = quietSignal(request);
  for (let turn = 0; turn < UPGRADE_TURNS && !signal.aborted; turn++) await nextTurn();
  if (signal.aborted) return undefined;
  unrefUpgrade(request);
  // Deno pings at half of this time, and closes at the whole.
  const idleTimeout = options.heartbeatMs * 2 / 1000;
  const { Deno } = globalThis as unknown as { Deno: DenoApi };
  const { socket, response } = Deno.upgradeWebSocket(request, { idleTimeout });
  // The subprotocol goes as a plain header: Deno's own option misreads an offer like "a,b".
  for (const [name, value] of options.headers) response.headers.append(name, value);

  const raw = new DenoRawSocket(socket);
  let counted = false;
  socket.binaryType = "arraybuffer";
  socket.onopen = () => {
    counted = true;
    counts.sockets++;
    events.open(raw);
  };
  socket.onmessage = ({ data }) => {
    events.message(typeof data === "string" ? data : new Uint8Array(data));
    raw.received();
  };
  const closed = (code: number, reason: string): void => {
    if (counted) counts.sockets--;
    counted = false;
    cancelHeartbeat(socket);
    events.close(code, reason);
  };
  socket.onerror = () => closed(1006, "");
  socket.onclose = ({ code, reason }) => closed(code || 1006, reason);
  return response;
}
