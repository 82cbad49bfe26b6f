export type BodyInit = NonNullable<ConstructorParameters<typeof Response>[0]>;
export type ReadResult<T> = {
    done: false;
    value: T;
} | {
    done: true;
    value?: T;
};
export type StreamReader<T> = {
    read(): Promise<ReadResult<T>>;
    cancel(reason?: unknown): Promise<void>;
};
/** What differs between runtimes, whichever engine listens. */
export interface Runtime {
    /** A response body of part of a file, which the runtime sends with its Content-Length. */
    fileBody(part: FilePart): BodyInit;
    /** Whether `fetch` has undone this coding of a response. It leaves the header in place. */
    fetchDecodes(coding: string, status: number): boolean;
    /** Decodes ASCII, where that is quicker than a TextDecoder. Gives undefined for anything else. */
    quickAscii?(bytes: Uint8Array): string | undefined;
    /** Frees a chunk that a socket gave us, and that nothing else holds, where the collector is late. */
    freeChunk?(chunk: Uint8Array): void;
    /** The threads behind asynchronous disk calls, and whether a slow disk needs workers besides. */
    threadPool(): {
        size: number;
        needsWorkers: boolean;
    };
    /** Whether even the asynchronous calls of `node:zlib` do their work on this thread. */
    zlibBlocks?: boolean;
    /** Whether sockets go unread for some 60 turns while each turn sets a new `setImmediate`. */
    immediatesStarveIo?: boolean;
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
    /**
     * Reads the part in JavaScript, for a runtime that has no better way. `reusesBuffer` is for an
     * engine that has sent each chunk by the time that it asks for the next.
     */
    stream(options?: {
        reusesBuffer: boolean;
    }): ReadableStream<Uint8Array>;
}
