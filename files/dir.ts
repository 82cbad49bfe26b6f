import type { MatchedRoute, RequestParts } from "../context/parts.ts";
import type { Context } from "../context/types.ts";
import { chooseEncoding } from "../http/encodings.ts";
import { HttpError, quote } from "../http/errors.ts";
import { mergeList, parseParameters, splitList } from "../http/fields.ts";
import { encodePath, endsInSlash, escapeUrl } from "../http/path.ts";
import { parsePrefix, type Pattern, startsWith } from "../routing/pattern.ts";
import { lookUp, type ServedFile } from "./cache.ts";
import { sendListing } from "./listing.ts";
import { type Root, splitNames } from "./root.ts";
import { DEFAULT_CACHE_CONTROL, sendFile, settling } from "./send.ts";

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

  answer(ctx: Context, parts: RequestParts, settled = false): unknown {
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
    if (this.#isExcluded(keys, start)) return this.#miss(ctx, route);

    let names = start === 0 ? segments : segments.slice(start);
    let file = lookUp(this.#root, names);
    if (file === "folder") {
      const folder = names;
      const index = this.#index;
      file = index && !this.#isExcluded([...keys, index], start)
        ? this.#file(names = [...names, index])
        : undefined;
      if ((file || this.#options.listing) && !endsInSlash(target.rawPath)) {
        return redirectIntoFolder(parts);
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
    if (!file) return this.#miss(ctx, route);
    const pause = settled ? undefined : settling(file);
    return pause
      ? pause.then(() => this.answer(ctx, parts, true))
      : this.#send(parts, file, names, vary);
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

  #miss(ctx: Context, route: MatchedRoute): unknown {
    // Not an error at set-up, because a build may create the folder later.
    if (!this.#rootSeen && this.#root.source.stat(this.#root.path)?.kind !== "folder") {
      console.warn(`Cannot serve files from "${this.#root.path}": there is no such folder`);
    }
    this.#rootSeen = true;
    return route.notFound(ctx);
  }

  /** Whether a compressed copy is from before its file was last saved. */
  #isStale(packedMs: number, plainMs: number): boolean {
    // Copying a build writes the two in either order, and compressors round the date that they copy.
    const isRough = plainMs <= this.#madeAt || packedMs % 1000 === 0;
    return packedMs <= plainMs - (isRough ? 1000 : 1);
  }

  #send(parts: RequestParts, file: ServedFile, names: readonly string[], vary: string): Response {
    const { cacheControl: rule, precompressed } = this.#options;
    const cacheControl = (typeof rule === "function" ? rule(`/${names.join("/")}`) : rule) ??
      DEFAULT_CACHE_CONTROL;
    if (!precompressed) return sendFile(parts, file, { cacheControl });

    const headers: Record<string, string> = { vary: mergeList(vary, "Accept-Encoding") };
    // A client that asks for a range means the file's own bytes.
    const { connection } = parts;
    const accepted = connection.peek("range") === null ? connection.peek("accept-encoding") : null;
    for (
      let codings = Object.keys(SUFFIXES), coding;
      (coding = chooseEncoding(accepted, codings));
    ) {
      const packed = this.#file([...names.slice(0, -1), names.at(-1)! + SUFFIXES[coding]]);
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

/** Encoded again from our reading of the path, so that "//guide" cannot name another host. */
function redirectIntoFolder({ target, reply }: RequestParts): Response {
  const location = `${target.prefix}${encodePath(target.reading.segments)}/${
    escapeUrl(target.search)
  }`;
  // A browser would keep a 301 for ever, and the next program on this port may have no such folder.
  return reply.empty(301, { location, "cache-control": "no-cache" });
}
