/** What a proxy asks of `fetch`. Redirects are never followed. */
export interface DirectInit {
  method: string;
  /** A stream is sent with the Content-Length that these state, and must have that length. */
  headers: Headers;
  body: Uint8Array | ReadableStream<Uint8Array> | undefined;
  signal: AbortSignal;
}

/** The parts of a Response that a proxy reads. */
export interface DirectAnswer {
  readonly status: number;
  readonly headers: Headers;
  /**
   * Fails if the server breaks it off. A body with neither a length nor chunks ends when the server
   * closes, so only a reset shows that it broke off, and on Bun not even that.
   */
  readonly body: ReadableStream<Uint8Array> | null;
}
