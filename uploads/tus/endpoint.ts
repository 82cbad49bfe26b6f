import type { Context } from "../../context/types.ts";
import { HttpError, quote } from "../../http/errors.ts";
import { parseParameters } from "../../http/fields.ts";
import { encodePath, readPath } from "../../http/path.ts";
import { parseByteCount, parseConcat, parseMetadata } from "../../http/tus.ts";
import { explain } from "../disk.ts";
import { Incoming } from "../incoming.ts";
import { withLock, withLocks } from "../locks.ts";
import {
  isId,
  isUnclaimed,
  joinedId,
  randomId,
  type State,
  TusStore,
  type Upload,
} from "./store.ts";

const CHUNK_TYPE = "application/offset+octet-stream";
const SWEEP_MS = 60 * 60 * 1000;

export type Action = "create" | "head" | "patch" | "delete";

/** The checked options of `resumableUploads`. */
export interface TusSettings {
  maxBytes: number;
  stallMs?: number;
  ttlMs: number;
  admit(state: State, ctx: Context): unknown;
  complete(path: string, upload: Upload, ctx: Context): unknown;
}

type InitialState = Omit<State, "length">;

function hasChunk(ctx: Context): boolean {
  return parseParameters(ctx.header("content-type") ?? "").value === CHUNK_TYPE;
}

/** The length that a creating POST gives, or null if the client will give it later. */
function announcedLength(ctx: Context): number | null {
  const length = ctx.header("upload-length") ?? null;
  const deferred = ctx.header("upload-defer-length");
  if (deferred === undefined) return parseByteCount("Upload-Length", length);
  if (deferred === "1" && length === null) return null;
  throw new HttpError(
    400,
    "Cannot create the upload: send either Upload-Length or Upload-Defer-Length: 1",
  );
}

function unknownPart(id: string): HttpError {
  return new HttpError(404, `Cannot join the uploads: ${quote(id)} is unknown or has expired`);
}

/** Whether an error is final. A client tries again after any other. */
function isRefusal(error: unknown): boolean {
  return error instanceof HttpError && error.status < 500 &&
    ![408, 409, 429].includes(error.status);
}

/** After any failed HEAD but a 423, tus clients drop the upload and send the whole file again. */
function tryAgain(cause: unknown): HttpError {
  return new HttpError(423, "Cannot go on with the upload now: try again later", { cause });
}

/** The requests of tus 1.0, over one store. */
export class TusEndpoint {
  readonly #store: TusStore;
  readonly #settings: TusSettings;
  #sweepAt = 0;

  constructor(dir: string, settings: TusSettings) {
    this.#store = new TusStore(dir);
    this.#settings = settings;
  }

  async answer(action: Action, ctx: Context): Promise<unknown> {
    const { ttlMs } = this.#settings;
    // Requests drive the sweep, so there is no timer for the app to stop.
    if (Date.now() >= this.#sweepAt) {
      this.#sweepAt = Date.now() + Math.min(ttlMs, SWEEP_MS);
      this.#store.sweep(ttlMs).catch((error) => console.error("Cannot remove old uploads:", error));
    }
    try {
      return await this[action](ctx);
    } catch (error) {
      const failure = explain(error);
      const isBusy = failure instanceof HttpError && failure.status === 503;
      throw action === "head" && isBusy ? tryAgain(failure) : failure;
    }
  }

  async create(ctx: Context): Promise<Response> {
    const metadata = ctx.header("upload-metadata") ?? "";
    parseMetadata(metadata);
    const concat = ctx.header("upload-concat");
    const role = concat === undefined ? undefined : parseConcat(concat);
    const initial = { metadata, concat, done: false };
    const id = role?.kind === "final"
      ? await this.#join(ctx, role.ids, initial)
      : await this.#begin(ctx, initial);
    ctx.setHeader("location", encodePath([...readPath(ctx.url.pathname, false).segments, id]));
    return ctx.status(201);
  }

  /** Makes an upload that the client sends bytes to, and gives its ID. */
  async #begin(ctx: Context, initial: InitialState): Promise<string> {
    const length = announcedLength(ctx);
    this.#checkSize(length ?? 0);
    await this.#settings.admit({ ...initial, length }, ctx);
    const upload = await this.#store.create(randomId(), { ...initial, length });
    await withLock(upload.id, (signal) =>
      this.#removeOnFailure(upload, async () => {
        if (hasChunk(ctx)) await this.#receive(ctx, upload, signal);
        await this.#conclude(ctx, upload);
      }));
    return upload.id;
  }

  /** Makes a file of partial uploads, and gives its ID. A repeat of the request gets the same one. */
  async #join(ctx: Context, partIds: string[], initial: InitialState): Promise<string> {
    const invalid = partIds.find((id) => !isId(id));
    if (invalid !== undefined) throw unknownPart(invalid);
    const id = await joinedId(partIds);
    await withLocks([id, ...partIds], async () => {
      const earlier = await this.#find(id);
      if (earlier) return await this.#conclude(ctx, earlier);
      const parts: Upload[] = [];
      for (const partId of partIds) parts.push(await this.#findPart(partId));
      const length = this.#checkSize(parts.reduce((sum, { offset }) => sum + offset, 0));
      await this.#settings.admit({ ...initial, length }, ctx);
      const upload = await this.#store.create(id, { ...initial, length }, parts);
      await this.#removeOnFailure(upload, () => this.#conclude(ctx, upload));
      // The file is delivered, and the sweep removes any part that stays.
      for (const part of parts) await this.#store.retire(part).catch(() => {});
    });
    return id;
  }

  async #findPart(id: string): Promise<Upload> {
    const part = await this.#find(id);
    if (!part) throw unknownPart(id);
    const refuse = (status: number, why: string): HttpError =>
      new HttpError(status, `Cannot join the uploads: ${quote(id)} ${why}`);
    if (part.concat !== "partial") throw refuse(400, "was not created with Upload-Concat: partial");
    if (part.offset !== part.length) throw refuse(400, "is not finished. Send the rest first");
    if (!part.done) return part;
    // Once it is forgotten, a client that tries again finds it missing and sends it again.
    await this.#store.remove(id);
    throw refuse(409, "went into another file. Send it again");
  }

  /** After a failed POST the client has no address and starts again. A file that the app took stays. */
  async #removeOnFailure(upload: Upload, work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      if (!upload.done) await this.#store.unpublish(upload.id);
      await this.#store.remove(upload.id);
      throw error;
    }
  }

  #checkSize(length: number): number {
    const { maxBytes } = this.#settings;
    if (length <= maxBytes) return length;
    throw new HttpError(413, `Cannot accept the upload: it is over the limit of ${maxBytes} bytes`);
  }

  head(ctx: Context): Promise<Response> {
    return this.#withUpload(ctx, async (upload) => {
      await this.#conclude(ctx, upload).catch((error) => {
        if (isRefusal(error)) throw error;
        if (!(error instanceof HttpError)) console.error("Cannot complete an upload:", error);
        throw tryAgain(error);
      });
      if (upload.length !== null) ctx.setHeader("upload-length", String(upload.length));
      if (upload.metadata) ctx.setHeader("upload-metadata", upload.metadata);
      if (upload.concat) ctx.setHeader("upload-concat", upload.concat);
      return ctx.status(200);
    });
  }

  patch(ctx: Context): Promise<Response> {
    if (!hasChunk(ctx)) {
      throw new HttpError(415, `Cannot add to the upload: send Content-Type ${CHUNK_TYPE}`);
    }
    const offset = parseByteCount("Upload-Offset", ctx.header("upload-offset") ?? null);
    return this.#withUpload(ctx, async (upload, signal) => {
      if (upload.concat?.startsWith("final")) {
        throw new HttpError(403, "Cannot add to the upload: it was joined from partial uploads");
      }
      if (offset !== upload.offset) {
        throw new HttpError(
          409,
          `Cannot add to the upload at offset ${offset}: it has ${upload.offset} bytes. Go on from there`,
          { headers: { "upload-offset": String(upload.offset) } },
        );
      }
      await this.#takeLength(ctx, upload);
      await this.#receive(ctx, upload, signal);
      await this.#conclude(ctx, upload);
      return ctx.status(204);
    });
  }

  /** Stores the length that a PATCH gives to an upload which began without one. */
  async #takeLength(ctx: Context, upload: Upload): Promise<void> {
    const header = ctx.header("upload-length");
    const length = header === undefined ? upload.length : parseByteCount("Upload-Length", header);
    if (length === null || length === upload.length) return;
    if (upload.length !== null || length < upload.offset) {
      const why = upload.length === null
        ? `it has ${upload.offset} bytes already`
        : `its length is ${upload.length}, and cannot change`;
      throw new HttpError(400, `Cannot give the upload a length of ${length}: ${why}`);
    }
    upload.length = this.#checkSize(length);
    await this.#settings.admit(upload, ctx);
    await this.#store.save(upload);
  }

  delete(ctx: Context): Promise<Response> {
    return this.#withUpload(ctx, async (upload) => {
      await this.#store.abandon(upload);
      return ctx.status(204);
    });
  }

  #withUpload(
    ctx: Context,
    work: (upload: Upload, signal: AbortSignal) => Promise<Response>,
  ): Promise<Response> {
    const { id } = ctx.params;
    return withLock(id, async (signal) => {
      const upload = await this.#find(id);
      if (upload) return work(upload, signal);
      throw new HttpError(404, "Cannot find the upload: it is unknown or has expired. Start again");
    });
  }

  /** Undefined for an upload that is unknown or has expired. */
  async #find(id: string): Promise<Upload | undefined> {
    const upload = await this.#store.find(id);
    if (!upload || Date.now() - upload.touched <= this.#settings.ttlMs) return upload;
    await this.#store.expire(upload);
  }

  /** Adds the body to an upload. Bytes that came before a break are kept, so that it can resume. */
  async #receive(ctx: Context, upload: Upload, signal: AbortSignal): Promise<void> {
    const maxBytes = Math.max((upload.length ?? this.#settings.maxBytes) - upload.offset, 0);
    const body = new Incoming(ctx, { maxBytes, stallMs: this.#settings.stallMs }, signal);
    if (maxBytes === 0) return await body.drain(() => undefined);
    const writer = await this.#store.append(upload);
    try {
      await body.drain((chunk) => writer.write(chunk)).finally(() => writer.finish());
    } catch (error) {
      // A body that overruns the length is not the file that was announced, and after a failed
      // sync the file may have its full size without its bytes.
      const overran = error instanceof HttpError && error.status === 413;
      if (overran || !writer.isDurable) await this.#store.rewind(upload);
      throw error;
    }
    if (writer.size > upload.offset) upload.touched = Date.now();
    upload.offset = writer.size;
  }

  /**
   * Tells the client how far an upload is. It is told "complete" only once `onComplete` has
   * returned, so after a crash or a failure there, the client's retry runs it again.
   */
  async #conclude(ctx: Context, upload: Upload): Promise<void> {
    if (isUnclaimed(upload)) {
      const path = await this.#store.publish(upload.id);
      await this.#settings.complete(path, upload, ctx);
      upload.done = true;
      await this.#store.save(upload);
    }
    ctx.setHeader("upload-offset", String(upload.offset));
    if (upload.length === null) ctx.setHeader("upload-defer-length", "1");
    const expires = new Date(upload.touched + this.#settings.ttlMs);
    if (!upload.done && expires.getUTCFullYear() <= 9999) {
      ctx.setHeader("upload-expires", expires.toUTCString());
    }
  }
}
