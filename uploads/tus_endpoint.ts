import type { Context } from "../context/types.ts";
import { HttpError } from "../http/errors.ts";
import { parseParameters } from "../http/fields.ts";
import { encodePath, readPath } from "../http/path.ts";
import { parseByteCount, parseMetadata } from "../http/tus.ts";
import { Incoming } from "./incoming.ts";
import { takeTurn } from "./turns.ts";
import type { TusStore, Upload } from "./tus_store.ts";

const CHUNK_TYPE = "application/offset+octet-stream";

/** The checked options of `resumableUploads`. */
export interface TusSettings {
  maxBytes: number;
  stallMs?: number;
  ttlMs: number;
  complete(path: string, upload: Upload, ctx: Context): unknown;
}

function hasChunk(ctx: Context): boolean {
  return parseParameters(ctx.header("content-type") ?? "").value === CHUNK_TYPE;
}

/** The requests of tus 1.0, over one store. */
export class TusEndpoint {
  readonly #store: TusStore;
  readonly #settings: TusSettings;

  constructor(store: TusStore, settings: TusSettings) {
    this.#store = store;
    this.#settings = settings;
  }

  async create(ctx: Context): Promise<Response> {
    if (ctx.header("upload-defer-length") !== undefined) {
      throw new HttpError(400, "Cannot create an upload of unknown size: send Upload-Length");
    }
    const length = parseByteCount("Upload-Length", ctx.header("upload-length") ?? null);
    const { maxBytes } = this.#settings;
    if (length > maxBytes) {
      throw new HttpError(
        413,
        `Cannot create the upload: it is over the limit of ${maxBytes} bytes`,
      );
    }
    const metadata = ctx.header("upload-metadata") ?? "";
    parseMetadata(metadata);
    const upload = await this.#store.create(length, metadata);
    await takeTurn(upload.id, async (signal) => {
      try {
        if (hasChunk(ctx)) await this.#receive(ctx, upload, signal);
        await this.#conclude(ctx, upload);
      } catch (error) {
        // The client never learns the address, and sends it all anew. A file that the app took stays.
        if (!upload.done) await this.#store.unpublish(upload.id);
        await this.#store.remove(upload.id);
        throw error;
      }
    });
    ctx.setHeader(
      "location",
      encodePath([...readPath(ctx.url.pathname, false).segments, upload.id]),
    );
    return ctx.status(201);
  }

  head(ctx: Context): Promise<Response> {
    return this.#withUpload(ctx, async (upload) => {
      await this.#conclude(ctx, upload);
      ctx.setHeader("upload-length", String(upload.length));
      if (upload.metadata) ctx.setHeader("upload-metadata", upload.metadata);
      return ctx.status(200);
    });
  }

  patch(ctx: Context): Promise<Response> {
    if (!hasChunk(ctx)) {
      throw new HttpError(415, `Cannot add to the upload: send Content-Type ${CHUNK_TYPE}`);
    }
    const offset = parseByteCount("Upload-Offset", ctx.header("upload-offset") ?? null);
    return this.#withUpload(ctx, async (upload, signal) => {
      if (offset !== upload.offset) {
        throw new HttpError(
          409,
          `Cannot add to the upload at offset ${offset}: it has ${upload.offset} bytes. Go on from there`,
          { headers: { "upload-offset": String(upload.offset) } },
        );
      }
      await this.#receive(ctx, upload, signal);
      await this.#conclude(ctx, upload);
      return ctx.status(204);
    });
  }

  delete(ctx: Context): Promise<Response> {
    return this.#withUpload(ctx, async ({ id }) => {
      await this.#store.remove(id);
      return ctx.status(204);
    });
  }

  #withUpload(
    ctx: Context,
    work: (upload: Upload, signal: AbortSignal) => Promise<Response>,
  ): Promise<Response> {
    const { id } = ctx.params;
    return takeTurn(id, async (signal) => {
      const upload = await this.#store.find(id);
      if (upload && Date.now() - upload.touched <= this.#settings.ttlMs) {
        return work(upload, signal);
      }
      if (upload) await this.#store.remove(id);
      throw new HttpError(404, "Cannot find the upload: it is unknown or has expired. Start anew");
    });
  }

  /** Adds the body to an upload. What came before a break is kept, since that is the point. */
  async #receive(ctx: Context, upload: Upload, signal: AbortSignal): Promise<void> {
    const maxBytes = upload.length - upload.offset;
    const body = new Incoming(ctx, { maxBytes, stallMs: this.#settings.stallMs }, signal);
    if (maxBytes === 0) return await body.drain(() => undefined);
    const writer = await this.#store.append(upload);
    try {
      await body.drain((chunk) => writer.write(chunk)).finally(() => writer.finish());
    } catch (error) {
      // A body that overruns the length is not the file that was announced.
      if (error instanceof HttpError && error.status === 413) await this.#store.rewind(upload);
      throw error;
    }
    if (writer.position > upload.offset) upload.touched = Date.now();
    upload.offset = writer.position;
  }

  /**
   * Tells the client how far an upload is. It hears "all of it" only once `onComplete` has returned,
   * so after a crash or a failure there, the client's retry runs it again.
   */
  async #conclude(ctx: Context, upload: Upload): Promise<void> {
    if (upload.offset === upload.length && !upload.done) {
      const path = await this.#store.publish(upload.id);
      await this.#settings.complete(path, upload, ctx);
      upload.done = true;
      await this.#store.save(upload);
    }
    ctx.setHeader("upload-offset", String(upload.offset));
    const expires = new Date(upload.touched + this.#settings.ttlMs);
    if (!upload.done && expires.getUTCFullYear() <= 9999) {
      ctx.setHeader("upload-expires", expires.toUTCString());
    }
  }
}
