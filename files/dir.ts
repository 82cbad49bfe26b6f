import type { MatchedRoute, RequestParts } from "../context/parts.ts";
import type { Context } from "../context/types.ts";
import { chooseEncoding } from "../http/encodings.ts";
import { HttpError, quote } from "../http/errors.ts";
import { mergeList, parseParameters, splitList } from "../http/fields.ts";
import { encodePath, endsInSlash, escapeUrl } from "../http/path.ts";
import { startsWith } from "../routing/pattern.ts";
import { type LookUp, lookUp } from "./cache.ts";
import type { DirSettings } from "./options.ts";
import { Root } from "./root.ts";
import { DEFAULT_CACHE_CONTROL, sendFile } from "./send.ts";
import type { ServedFile } from "./served_file.ts";
import type { FileSource, Soon } from "./source.ts";

const SUFFIXES: Record<string, string> = { br: ".br", zstd: ".zst", gzip: ".gz" };

/** A script, image or `fetch` does not ask for HTML by name, and a navigation does. */
function wantsPage(ctx: Context): boolean {
  return splitList(ctx.header("accept")).map(parseParameters)
    .some(({ value, parameters }) => value === "text/html" && Number(parameters.get("q") ?? 1) > 0);
}

/** Answers requests from the files under one root. */
export class Dir {
  readonly #root: Root;
  readonly #settings: DirSettings;
  readonly #header: string | undefined;
  #rootSeen = false;

  constructor(settings: DirSettings, header?: string, source?: FileSource) {
    const { dotfiles, followLinks } = settings.options;
    this.#root = new Root(settings.path, { dotfiles, followLinks, source });
    this.#settings = settings;
    this.#header = header;
  }

  answer(ctx: Context, parts: RequestParts): unknown {
    const { target, position: { route } } = parts;
    const start = route.restAt;
    if (start < 0) {
      throw new TypeError(
        'Cannot serve a folder on this route: end its pattern in "*", as in "/files/*"',
      );
    }
    if (ctx.method !== "GET" && ctx.method !== "HEAD") {
      throw new HttpError(405, `Cannot ${ctx.method} ${quote(ctx.path)}: files take GET and HEAD`, {
        headers: { allow: "GET, HEAD" },
      });
    }
    const { segments, keys } = target.reading;
    if (this.#isExcluded(keys, start)) return route.notFound(ctx);

    const names = start === 0 ? segments : segments.slice(start);
    const wanted = endsInSlash(target.rawPath) ? this.#indexOf(names, keys, start) : names;
    const found = wanted && lookUp(this.#root, wanted);
    // A known file on a quick disk is answered without a promise.
    return typeof found === "object" && !(found instanceof Promise)
      ? this.#send(parts, found, wanted!, "")
      : this.#search(ctx, parts, names, wanted, found);
  }

  /** Goes on from the look-up of `wanted`, to everything else that a path may stand for. */
  async #search(
    ctx: Context,
    parts: RequestParts,
    names: readonly string[],
    wanted: readonly string[] | undefined,
    pending: Soon<LookUp>,
  ): Promise<unknown> {
    const { target, position: { route } } = parts;
    const { keys } = target.reading;
    const start = route.restAt;
    const { options: { listing }, spaPage } = this.#settings;
    const found = await pending;
    if (typeof found === "object") return this.#send(parts, found, wanted!, "");

    if (endsInSlash(target.rawPath)) {
      // A file is a miss here: under "/page.html/", its relative links would lead nowhere.
      const own = listing || names.length === 0 ? await lookUp(this.#root, names) : undefined;
      if (typeof own === "object" && names.length === 0) return this.#send(parts, own, names, "");
      if (own === "folder" && listing) {
        const hides = (name: string): boolean =>
          this.#isExcluded([...keys, name.normalize()], start);
        const { sendListing } = await import("./listing.ts");
        return sendListing(ctx, { root: this.#root, names, hides, header: this.#header });
      }
    } else {
      const index = found === "folder" ? this.#indexOf(names, keys, start) : undefined;
      if (index && await this.#file(index)) return redirectIntoFolder(parts);
      for (const extension of names.length > 0 ? this.#settings.extensions : []) {
        const [page, pageKeys] = [withEnding(names, extension), withEnding(keys, extension)];
        // "/admin" must not get around a guard on "/admin.html".
        const isOpen = !this.#isExcluded(pageKeys, start) &&
          !route.missesGuardAt(pageKeys, ctx.method, target);
        const file = isOpen && await this.#file(page);
        if (file) return this.#send(parts, file, page, "");
      }
      if (found === "folder" && listing) return redirectIntoFolder(parts);
    }

    if (spaPage && !names.some((name) => this.#root.hides(name))) {
      ctx.setHeader("vary", "Accept");
      const page = wantsPage(ctx) && await this.#file(spaPage);
      if (page) return this.#send(parts, page, spaPage, "Accept");
    }
    return this.#miss(ctx, route);
  }

  /** The names of a folder's index page, if it may have one. */
  #indexOf(names: readonly string[], keys: readonly string[], start: number): string[] | undefined {
    const { index } = this.#settings;
    return index && !this.#isExcluded([...keys, index], start) ? [...names, index] : undefined;
  }

  /** A prefix may be written from the URL's start or from the root's. */
  #isExcluded(keys: readonly string[], start: number): boolean {
    for (const prefix of this.#settings.excluded) {
      if (startsWith(keys, prefix) || startsWith(keys, prefix, start)) return true;
    }
    return false;
  }

  async #file(names: readonly string[]): Promise<ServedFile | undefined> {
    const found = await lookUp(this.#root, names);
    return found === "folder" ? undefined : found;
  }

  async #miss(ctx: Context, route: MatchedRoute): Promise<unknown> {
    // Not an error at set-up, because a build may create the folder later.
    const isFirst = !this.#rootSeen;
    this.#rootSeen = true;
    if (isFirst && (await this.#root.source.stat(this.#root.path))?.kind !== "folder") {
      console.warn(`Cannot serve files from "${this.#root.path}": there is no such folder`);
    }
    return route.notFound(ctx);
  }

  /** Whether a compressed copy is from before its file was last saved. */
  #isStale(packedMs: number, plainMs: number): boolean {
    // Copying a build writes the two in either order, and compressors round the date that they copy.
    const isRough = plainMs <= this.#settings.madeAt || packedMs % 1000 === 0;
    return packedMs <= plainMs - (isRough ? 1000 : 1);
  }

  #send(
    parts: RequestParts,
    file: ServedFile,
    names: readonly string[],
    vary: string,
  ): Soon<Response> {
    const { cacheControl: rule, precompressed } = this.#settings.options;
    const cacheControl = (typeof rule === "function" ? rule(`/${names.join("/")}`) : rule) ??
      DEFAULT_CACHE_CONTROL;
    return precompressed
      ? this.#sendPacked(parts, file, names, { cacheControl, vary })
      : sendFile(parts, file, { cacheControl });
  }

  async #sendPacked(
    parts: RequestParts,
    file: ServedFile,
    names: readonly string[],
    { cacheControl, vary }: { cacheControl: string; vary: string },
  ): Promise<Response> {
    const headers: Record<string, string> = { vary: mergeList(vary, "Accept-Encoding") };
    // A client that asks for a range means the file's own bytes.
    const { connection } = parts;
    const accepted = connection.peek("range") === null ? connection.peek("accept-encoding") : null;
    for (
      let codings = Object.keys(SUFFIXES), coding;
      (coding = chooseEncoding(accepted, codings));
    ) {
      const packed = await this.#file(withEnding(names, SUFFIXES[coding]!));
      if (packed && !this.#isStale(packed.stat.mtimeMs, file.stat.mtimeMs)) {
        const etag = `${packed.etag.slice(0, -1)}-${coding}"`;
        Object.assign(headers, { "content-type": file.type, "content-encoding": coding, etag });
        return sendFile(parts, packed, { cacheControl, headers });
      }
      codings = codings.toSpliced(codings.indexOf(coding), 1);
    }
    return sendFile(parts, file, { cacheControl, headers });
  }
}

function withEnding(names: readonly string[], ending: string): string[] {
  return [...names.slice(0, -1), names.at(-1)! + ending];
}

/** Encoded again from our reading of the path, so that "//guide" cannot name another host. */
function redirectIntoFolder({ target, reply }: RequestParts): Response {
  const location = `${target.prefix}${encodePath(target.reading.segments)}/${
    escapeUrl(target.search)
  }`;
  // A browser would keep a 301 for ever, and the next program on this port may have no such folder.
  return reply.empty(301, { location, "cache-control": "no-cache" });
}
