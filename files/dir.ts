import { internal, type RequestContext } from "../context.ts";
import { chooseEncoding } from "../http/encodings.ts";
import { HttpError, quote } from "../http/errors.ts";
import { mergeList, parseParameters, splitList } from "../http/fields.ts";
import { encodePath, endsInSlash, escapeUrl } from "../http/path.ts";
import { parsePrefix, type Pattern, startsWith } from "../routing/pattern.ts";
import type { Handler } from "../routing/types.ts";
import { lookUp, type ServedFile } from "./cache.ts";
import { sendListing } from "./listing.ts";
import { Root, splitNames } from "./root.ts";
import { DEFAULT_CACHE_CONTROL, sendFile, settling } from "./send.ts";
import { disk, type FileSource } from "./source.ts";

/** Options of {@linkcode serveDir}. */
export interface ServeDirOptions {
  /** The file that stands for its folder, or false for none. Default: "index.html". */
  index?: string | false;
  /** Answers a page navigation that finds no file with the root's index page, or with the file named. */
  spa?: boolean | string;
  /** Path prefixes, such as "/api", that never get a file or the `spa` page. */
  exclude?: readonly string[];
  /** Lists a folder that has no index page. */
  listing?: boolean;
  /** Sends "app.js.br", ".zst" or ".gz" in place of "app.js" to a client that accepts it. */
  precompressed?: boolean;
  /** Serves names that start with a dot. `.well-known` is always served. */
  dotfiles?: boolean;
  /** Default: "no-cache". A function gets the file's path under the root, such as "/assets/a.js". */
  cacheControl?: string | ((path: string) => string | undefined);
}

const SUFFIXES: Record<string, string> = { br: ".br", zstd: ".zst", gzip: ".gz" };

/** A script, image or `fetch` does not ask for HTML by name, and a navigation does. */
function wantsPage(ctx: RequestContext): boolean {
  return splitList(ctx.peek("accept")).map(parseParameters)
    .some(({ value, parameters }) => value === "text/html" && Number(parameters.get("q") ?? 1) > 0);
}

class Dir {
  readonly #root: Root;
  readonly #options: ServeDirOptions;
  readonly #index: string | false;
  readonly #spaPage: string[] | undefined;
  readonly #excluded: Pattern[];
  readonly #footer: string | undefined;
  readonly #madeAt = Date.now();
  #rootSeen = false;

  constructor(root: Root, options: ServeDirOptions, footer: string | undefined) {
    const { index = "index.html", spa, exclude = [] } = options;
    this.#root = root;
    this.#options = options;
    this.#index = index;
    this.#spaPage = spa ? splitNames(spa === true ? index || "index.html" : spa) : undefined;
    this.#excluded = [exclude].flat().map((prefix) =>
      parsePrefix(prefix.replace(/^\/?/, "/"), "exclude")
    );
    this.#footer = footer;
    if (index && !root.allows(index)) {
      throw new TypeError(`Cannot use "${index}" as the index page: pass a plain file name`);
    }
    if (spa && !this.#spaPage?.length) {
      throw new TypeError(`Cannot use "${spa}" as the spa page: pass a file under the root`);
    }
  }

  answer(ctx: RequestContext, settled = false): unknown {
    const start = ctx.route!.restAt;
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
    const { segments, keys } = ctx.reading;
    if (this.#isExcluded(keys, start)) return this.#miss(ctx);

    let names = start === 0 ? segments : segments.slice(start);
    let file = lookUp(this.#root, names);
    if (file === "folder") {
      const folder = names;
      const index = this.#index;
      file = index && !this.#isExcluded([...keys, index], start)
        ? this.#file(names = [...names, index])
        : undefined;
      if ((file || this.#options.listing) && !endsInSlash(ctx.rawPath)) {
        return redirectIntoFolder(ctx);
      }
      if (!file && this.#options.listing) {
        const hides = (name: string): boolean =>
          this.#isExcluded([...keys, name.normalize()], start);
        return sendListing(ctx, { root: this.#root, names: folder, hides, footer: this.#footer });
      }
    }
    let vary = "";
    if (!file && this.#spaPage && !names.some((name) => this.#root.hides(name))) {
      ctx.setHeader("vary", vary = "Accept");
      if (wantsPage(ctx)) file = this.#file(names = this.#spaPage);
    }
    if (!file) return this.#miss(ctx);
    const pause = settled ? undefined : settling(file);
    return pause ? pause.then(() => this.answer(ctx, true)) : this.#send(ctx, file, names, vary);
  }

  /** A prefix may be written from the URL's start or from the root's. */
  #isExcluded(keys: readonly string[], start: number): boolean {
    for (const prefix of this.#excluded) {
      if (startsWith(keys, prefix) || startsWith(keys, prefix, start)) return true;
    }
    return false;
  }

  #file(names: readonly string[]): ServedFile | undefined {
    const found = lookUp(this.#root, names);
    return found === "folder" ? undefined : found;
  }

  #miss(ctx: RequestContext): unknown {
    // Not an error at set-up, because a build may create the folder later.
    if (!this.#rootSeen && this.#root.source.stat(this.#root.path)?.kind !== "folder") {
      console.warn(`Cannot serve files from "${this.#root.path}": there is no such folder`);
    }
    this.#rootSeen = true;
    return ctx.route!.notFound(ctx);
  }

  /** Whether a compressed copy is from before its file was last saved. */
  #isStale(packedMs: number, plainMs: number): boolean {
    // Copying a build writes the two in either order, and compressors round the date that they copy.
    const isRough = plainMs <= this.#madeAt || packedMs % 1000 === 0;
    return packedMs <= plainMs - (isRough ? 1000 : 1);
  }

  #send(ctx: RequestContext, file: ServedFile, names: readonly string[], vary: string): Response {
    const { cacheControl: rule, precompressed } = this.#options;
    const cacheControl = (typeof rule === "function" ? rule(`/${names.join("/")}`) : rule) ??
      DEFAULT_CACHE_CONTROL;
    if (!precompressed) return sendFile(ctx, file, { cacheControl });

    const headers: Record<string, string> = { vary: mergeList(vary, "Accept-Encoding") };
    // A client that asks for a range means the file's own bytes.
    const accepted = ctx.peek("range") === null ? ctx.peek("accept-encoding") : null;
    for (
      let codings = Object.keys(SUFFIXES), coding;
      (coding = chooseEncoding(accepted, codings));
    ) {
      const packed = this.#file([...names.slice(0, -1), names.at(-1)! + SUFFIXES[coding]]);
      if (packed && !this.#isStale(packed.stat.mtimeMs, file.stat.mtimeMs)) {
        const etag = `${packed.etag.slice(0, -1)}-${coding}"`;
        Object.assign(headers, { "content-type": file.type, "content-encoding": coding, etag });
        return sendFile(ctx, packed, { cacheControl, headers });
      }
      codings = codings.toSpliced(codings.indexOf(coding), 1);
    }
    return sendFile(ctx, file, { cacheControl, headers });
  }
}

/** Spelt afresh from our reading of the path, so that "//guide" cannot name another host. */
function redirectIntoFolder(ctx: RequestContext): Response {
  const location = `${encodePath(ctx.reading.segments)}/${
    ctx.rawQuery && `?${escapeUrl(ctx.rawQuery)}`
  }`;
  // A browser would keep a 301 for ever, and the next program on this port may have no such folder.
  return ctx.own(
    new Response(null, { status: 301, headers: { location, "cache-control": "no-cache" } }),
    0,
  );
}

/** `serveDir`, with two seams: HTML for the end of listings, and the file system. */
export function dirHandler(
  root: string | URL,
  options: ServeDirOptions,
  listingFooter?: string,
  source: FileSource = disk,
): Handler {
  const dir = new Dir(new Root(root, source, options.dotfiles), options, listingFooter);
  const handler: Handler = (ctx) => dir.answer(internal(ctx));
  return Object.assign(handler, {
    onlyHandler: 'serveDir is a handler. Give it a route, as in get("/*", serveDir(root))',
  });
}
