import type { MatchedRoute, RequestParts } from "../context/parts.ts";
import type { Context } from "../context/types.ts";
import type { MaybePromise } from "../disk/types.ts";
import { chooseEncoding } from "../http/encodings.ts";
import { HttpError, quote } from "../http/errors.ts";
import { mergeList, parseParameters, splitList } from "../http/fields.ts";
import { encodePath, endsInSlash, escapeUrl } from "../http/path.ts";
import { parsePrefix, type Pattern, startsWith } from "../routing/pattern.ts";
import { type LookUp, lookUp } from "./cache.ts";
import { sendListing } from "./listing.ts";
import { splitNames } from "./names.ts";
import type { ServeDirOptions } from "./options.ts";
import { Root } from "./root.ts";
import { DEFAULT_CACHE_CONTROL, sendFile } from "./send.ts";
import type { ServedFile } from "./served_file.ts";
import type { FileSource } from "./source.ts";

const SUFFIXES: Record<string, string> = { br: ".br", zstd: ".zst", gzip: ".gz" };

/** A script, image or `fetch` does not ask for HTML by name, and a navigation does. */
function wantsPage(ctx: Context): boolean {
  return splitList(ctx.header("accept")).map(parseParameters)
    .some(({ value, parameters }) => value === "text/html" && Number(parameters.get("q") ?? 1) > 0);
}

/** Answers requests from the files under one root. */
export class Dir {
  readonly #root: Root;
  readonly #options: ServeDirOptions;
  readonly #index: string | false;
  readonly #spaPage: string[] | undefined;
  readonly #excluded: Pattern[];
  readonly #extensions: string[];
  readonly #madeAt = Date.now();
  #rootSeen = false;

  /** Throws for an argument that makes no sense. */
  constructor(root: string | URL, options: ServeDirOptions, source?: FileSource) {
    const { index = "index.html", spa, exclude = [], extensions = [], dotfiles, followLinks } =
      options;
    this.#root = new Root(root, { dotfiles, followLinks, source });
    if (index && !this.#root.allows(index)) {
      throw new TypeError(`Cannot use "${index}" as the index page: pass a plain file name`);
    }
    this.#spaPage = spa ? splitNames(spa === true ? index || "index.html" : spa) : undefined;
    if (spa && !this.#spaPage?.length) {
      throw new TypeError(`Cannot use "${spa}" as the spa page: pass a file under the root`);
    }
    this.#options = options;
    this.#index = index;
    this.#excluded = [exclude].flat().map(parseExcluded);
    this.#extensions = [extensions].flat().map(parseExtension);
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
    const wanted = endsInSlash(target.rawPath) ? this.#indexPage(names, keys, start) : names;
    const found = wanted && lookUp(this.#root, wanted);
    // A cached file on a quick disk is answered without a promise.
    return typeof found === "object" && !(found instanceof Promise)
      ? this.#send(parts, found, wanted!, "")
      : this.#search(ctx, parts, names, wanted, found);
  }

  /** Awaits the look-up of `wanted`, and then tries listings, extensions and the spa page. */
  async #search(
    ctx: Context,
    parts: RequestParts,
    names: readonly string[],
    wanted: readonly string[] | undefined,
    pending: MaybePromise<LookUp>,
  ): Promise<unknown> {
    const { target, position: { route } } = parts;
    const { keys } = target.reading;
    const start = route.restAt;
    const { listing } = this.#options;
    const spaPage = this.#spaPage;
    const found = await pending;
    if (typeof found === "object") return this.#send(parts, found, wanted!, "");

    if (endsInSlash(target.rawPath)) {
      // A file is a miss here: under "/page.html/", its relative links would lead nowhere.
      const own = listing || names.length === 0 ? await lookUp(this.#root, names) : undefined;
      if (typeof own === "object" && names.length === 0) return this.#send(parts, own, names, "");
      if (own === "folder" && listing) {
        const hides = (name: string): boolean =>
          this.#isExcluded([...keys, name.normalize()], start);
        return sendListing(ctx, { root: this.#root, names, hides });
      }
    } else {
      const index = found === "folder" ? this.#indexPage(names, keys, start) : undefined;
      if (index && await this.#file(index)) return redirectIntoFolder(parts);
      for (const extension of names.length > 0 ? this.#extensions : []) {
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
  #indexPage(
    names: readonly string[],
    keys: readonly string[],
    start: number,
  ): string[] | undefined {
    const index = this.#index;
    return index && !this.#isExcluded([...keys, index], start) ? [...names, index] : undefined;
  }

  /** A prefix may be written from the URL's start or from the root's. */
  #isExcluded(keys: readonly string[], start: number): boolean {
    for (const prefix of this.#excluded) {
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
  #isStale(compressedMs: number, plainMs: number): boolean {
    // Allow a second where dates are inexact: copying a build writes the two files in either order,
    // and compressors round the date that they copy.
    const isInexact = plainMs <= this.#madeAt || compressedMs % 1000 === 0;
    return compressedMs <= plainMs - (isInexact ? 1000 : 1);
  }

  #send(
    parts: RequestParts,
    file: ServedFile,
    names: readonly string[],
    vary: string,
  ): MaybePromise<Response> {
    const { cacheControl: rule, precompressed } = this.#options;
    const cacheControl = (typeof rule === "function" ? rule(`/${names.join("/")}`) : rule) ??
      DEFAULT_CACHE_CONTROL;
    return precompressed
      ? this.#sendPrecompressed(parts, file, names, { cacheControl, vary })
      : sendFile(parts, file, { cacheControl });
  }

  async #sendPrecompressed(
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
      const compressed = await this.#file(withEnding(names, SUFFIXES[coding]!));
      if (compressed && !this.#isStale(compressed.stat.mtimeMs, file.stat.mtimeMs)) {
        const etag = `${compressed.etag.slice(0, -1)}-${coding}"`;
        Object.assign(headers, { "content-type": file.type, "content-encoding": coding, etag });
        return sendFile(parts, compressed, { cacheControl, headers });
      }
      codings = codings.toSpliced(codings.indexOf(coding), 1);
    }
    return sendFile(parts, file, { cacheControl, headers });
  }
}

function parseExcluded(path: string): Pattern {
  if (typeof path === "string") return parsePrefix(path.replace(/^\/?/, "/"), "exclude");
  throw new TypeError(`Cannot use ${String(path)} in exclude: pass a path such as "/api"`);
}

/** Takes "html" as well as ".html", as other servers do. */
function parseExtension(extension: string): string {
  if (typeof extension !== "string" || !/^\.?[^./\\\0][^/\\\0]*$/.test(extension)) {
    throw new TypeError(
      `Cannot use "${String(extension)}" in extensions: pass an ending such as ".html"`,
    );
  }
  return extension.replace(/^\.?/, ".");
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
