import type { Answer, Connection } from "./connection.ts";
import type { ServerState } from "./server_state.ts";

/** An HTTP server that Porch can listen through. */
export interface Engine {
  /** Starts listening. Fails with the code "EADDRINUSE" when the port is taken. */
  listen(options: ListenOptions): Listener | Promise<Listener>;
  /**
   * The connection behind the arguments that the engine gives a default export's `fetch`, or
   * undefined if `info` is not the engine's.
   */
  adopt?(request: Request, info: unknown, server: ServerState): Connection | undefined;
}

export interface ListenOptions {
  hostname: string;
  port: number;
  tls?: { cert: string; key: string };
  /** How long an idle connection stays open at least. 0 is for ever, and undefined the engine's own. */
  keepAliveMs?: number;
  /** For every connection that the engine makes. */
  server: ServerState;
  /** Answers one request. It never throws or rejects. */
  handle(connection: Connection): Answer;
  /** Answers when the engine could not send a response. Also told of streams that failed. */
  fail(error: unknown): Response;
}

export interface Listener {
  readonly port: number;
  /** Whether a request that was held is still being answered. */
  isBusy(): boolean;
  /** Whether a WebSocket has yet to finish closing. */
  hasSockets(): boolean;
  /** Drops every connection and frees the port. */
  close(): Promise<void>;
}
