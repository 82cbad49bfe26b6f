// Written out, because Bun's types lack these globals, and an install from Git is checked with them.
export type BodyInit = NonNullable<ConstructorParameters<typeof Response>[0]>;
export type HeadersInit = NonNullable<ResponseInit["headers"]>;
export type ReadResult<T> = { done: false; value: T } | { done: true; value?: T };
export type Reader<T> = { read(): Promise<ReadResult<T>>; cancel(reason?: unknown): Promise<void> };

/** What differs between runtimes, whichever engine listens. */
export interface Runtime {
  /** A response body of part of a file, which the runtime sends with its Content-Length. */
  fileBody(part: FilePart): BodyInit;
  /** Whether `fetch` has undone this coding of a response. It leaves the header in place. */
  fetchDecodes(coding: string, status: number): boolean;
  /** Headers in the form that is quickest to make many responses from. */
  sharedHeaders(headers: Record<string, string>): HeadersInit;
  /** Makes 200s that all have these bytes and headers, in the way that is quickest for many. */
  responseMaker(bytes: Uint8Array<ArrayBuffer>, headers: Record<string, string>): () => Response;
  /** A quicker `new Response(text, { headers })`, for status 200 and no header but Content-Type. */
  typedText?(text: string, type: string): Response | undefined;
  /** Decodes ASCII, where that is quicker than a TextDecoder. Gives undefined for anything else. */
  quickAscii?(bytes: Uint8Array): string | undefined;
  /** The threads behind asynchronous disk calls, and whether they are too few to wait for shares. */
  threadPool(): { size: number; needsWorkers: boolean };
  /** Whether even the asynchronous calls of `node:zlib` do their work on this thread. */
  zlibBlocks?: boolean;
  /** Whether a response has a body, found without turning that body into a stream if possible. */
  hasBody(response: Response): boolean;
  /** What to fail a response's stream with, so that the runtime itself prints nothing. */
  quietReason(error: Error): unknown;
}

export interface FilePart {
  path: string;
  start: number;
  length: number;
  /** Whether the part is the whole file, sent with status 200. */
  whole: boolean;
  /** Whether the disk has measured slow, so that the part must not be read on this thread. */
  slow: boolean;
  /** Reads the part in JavaScript, for a runtime that has no better way. */
  stream(): ReadableStream<Uint8Array>;
}
