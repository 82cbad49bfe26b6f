import type { Context } from "../../context/types.ts";
import { checkFolder } from "../../files/names.ts";
import { HttpError, quote } from "../../http/errors.ts";
import { mergeList } from "../../http/fields.ts";
import { checkLimit, checkOptions, checkTypes } from "../../util/options.ts";
import { parseMetadata, textValues, TUS_VERSION } from "../../http/tus.ts";
import { Router } from "../../router.ts";
import type { Handler, Middleware } from "../../routing/types.ts";
import { checkUploadLimits, type SavedUpload, type UploadLimits } from "../options.ts";
import { type Action, TusEndpoint, type TusSettings } from "./endpoint.ts";

/** A resumable upload that a client asks to start. */
export interface NewUpload {
  /** Its size in bytes, or undefined if the client will say later. */
  size: number | undefined;
  /** What the client said of it, such as `filename`. It is the client's text, and unchecked. */
  metadata: Record<string, string>;
  /** The same values as bytes, and those that are not UTF-8 text, which `metadata` leaves out. */
  metadataBytes: Record<string, Uint8Array>;
  /** Whether it is one part of a parallel upload. Most clients send no metadata with a part. */
  isPartial: boolean;
}

/** A resumable upload that has come in full. */
export interface CompletedUpload extends SavedUpload {
  /** What the client said of it, such as `filename`. It is the client's text, and unchecked. */
  metadata: Record<string, string>;
  /** The same values as bytes, and those that are not UTF-8 text, which `metadata` leaves out. */
  metadataBytes: Record<string, Uint8Array>;
}

/** Options of {@linkcode resumableUploads}. */
export interface ResumableOptions extends UploadLimits {
  /** The folder for the files. Unfinished ones are kept in `.tus` inside it. */
  dir: string | URL;
  /**
   * How long an upload can be resumed after its last byte. Default: 24 hours. Expired uploads are
   * deleted after a request, at most once an hour, or once in this time if it is shorter.
   */
  ttlMs?: number;
  /**
   * Called before any byte is stored. It refuses the upload by throwing, such as an `HttpError`.
   * A parallel upload calls it for each part, and then for the whole file. An upload that starts
   * without a size calls it again when the client gives one.
   */
  onCreate?(upload: NewUpload, ctx: Context): unknown;
  /**
   * Called when a file is whole, before the client hears so. It may move or delete the file. If it
   * throws, the client gets the error, and its retry calls this again, or gets 404 if the file is
   * no longer at `path`. A file that one POST made whole is deleted then, because that retry makes
   * it again. A parallel upload calls this once, for the joined file. If the client gives up,
   * the file stays in `dir`, and a warning names it when the upload expires.
   */
  onComplete?(upload: CompletedUpload, ctx: Context): unknown;
}

const DAY_MS = 24 * 60 * 60 * 1000;
const EXPOSED = "Location, Tus-Resumable, Tus-Version, Tus-Extension, Tus-Max-Size, " +
  "Upload-Offset, Upload-Length, Upload-Metadata, Upload-Expires, Upload-Defer-Length, Upload-Concat";
const EXTENSIONS = "creation,creation-with-upload,expiration,termination," +
  "creation-defer-length,concatenation";

function readMetadata(header: string): Pick<NewUpload, "metadata" | "metadataBytes"> {
  const metadataBytes = parseMetadata(header);
  return { metadata: textValues(metadataBytes), metadataBytes };
}

function setTusHeaders(ctx: Context): void {
  ctx.setHeader("tus-resumable", TUS_VERSION);
  ctx.setHeader("tus-version", TUS_VERSION);
  ctx.setHeader("cache-control", "no-store");
}

/** Lets a page read tus's headers. It grants nothing to an origin that `cors` has not admitted. */
const expose: Middleware = async (ctx, next) => {
  const name = "access-control-expose-headers";
  const { headers } = await next();
  if (ctx.header("origin") !== undefined) {
    ctx.setHeader(name, mergeList(headers.get(name), EXPOSED));
  }
};

/** Some clients and proxies lack PATCH or DELETE, so tus lets a header stand for the method. */
function actionOf(ctx: Context, isUpload: boolean): Action | "options" {
  const method = ctx.header("x-http-method-override")?.toUpperCase() || ctx.method;
  // A HEAD has passed no check of its origin, so it must not stand for a write.
  if (ctx.method === "HEAD" && method !== "HEAD") {
    throw new HttpError(400, `Cannot take a HEAD for ${quote(method)}: send it as a POST`);
  }
  const allowed = isUpload ? ["DELETE", "HEAD", "OPTIONS", "PATCH"] : ["OPTIONS", "POST"];
  if (allowed.includes(method)) {
    return method === "POST" ? "create" : method.toLowerCase() as Action;
  }
  const why = isUpload ? "an upload: send HEAD, PATCH or DELETE" : "the endpoint: send POST";
  throw new HttpError(405, `Cannot send ${quote(method)} to ${why}`, {
    headers: { allow: allowed.join(", ") },
  });
}

/**
 * A router that speaks [tus 1.0](https://tus.io/protocols/resumable-upload), so that an upload goes
 * on after a lost connection, a restart or a full disk. It has the extensions `creation`,
 * `creation-with-upload`, `creation-defer-length`, `concatenation`, `expiration` and `termination`.
 * Under `cors`, the tus headers are exposed to the page.
 *
 * A new request for an upload stops the one in progress, which gets 409, so a dead connection never
 * blocks a resume.
 *
 * ```ts
 * import { resumableUploads, Router } from "@porch/porch";
 *
 * new Router().mount("/uploads", resumableUploads({
 *   dir: "videos",
 *   onComplete: ({ path, metadata }) => console.log(metadata.filename, "is at", path),
 * }));
 * ```
 */
export function resumableUploads(options: ResumableOptions): Router {
  checkOptions("resumableUploads", options, [
    "dir",
    "maxBytes",
    "stallMs",
    "ttlMs",
    "onCreate",
    "onComplete",
  ]);
  checkTypes(options, { onCreate: "function" });
  const dir = checkFolder("dir", options.dir);
  const { ttlMs = DAY_MS, onCreate, onComplete } = options;
  if (onComplete !== undefined && typeof onComplete !== "function") {
    throw new TypeError("Cannot use this value as onComplete: pass a function");
  }
  const settings: TusSettings = {
    ...checkUploadLimits(options),
    ttlMs: checkLimit("ttlMs", ttlMs, 1),
    admit: ({ length, metadata, concat }, ctx) =>
      onCreate?.({
        size: length ?? undefined,
        isPartial: concat === "partial",
        ...readMetadata(metadata),
      }, ctx),
    complete: (path, { offset, metadata }, ctx) =>
      onComplete?.({ path, size: offset, ...readMetadata(metadata) }, ctx),
  };
  const endpoint = new TusEndpoint(dir, settings);

  const advertise = (ctx: Context): void => {
    setTusHeaders(ctx);
    ctx.setHeader("tus-extension", EXTENSIONS);
    if (settings.maxBytes < Infinity) ctx.setHeader("tus-max-size", String(settings.maxBytes));
  };

  const answer = (isUpload: boolean): Handler => async (ctx) => {
    setTusHeaders(ctx);
    const chosen = actionOf(ctx, isUpload);
    if (chosen === "options") return advertise(ctx);
    const version = ctx.header("tus-resumable");
    if (version !== TUS_VERSION) {
      const state = version === undefined ? "missing" : quote(version);
      throw new HttpError(
        412,
        `Cannot accept the request: its Tus-Resumable is ${state}. Send ${TUS_VERSION}`,
      );
    }
    return await endpoint.answer(chosen, ctx);
  };

  return new Router()
    .on("OPTIONS", "/", expose, advertise)
    .post("/", expose, answer(false))
    .on("OPTIONS", "/:id", expose, advertise)
    .on(["HEAD", "PATCH", "DELETE", "POST"], "/:id", expose, answer(true));
}
