import { partsOf } from "../../context/parts.ts";
import { byteStream } from "../../context/responses.ts";
import type { FileStat } from "../../disk/types.ts";
import { reserveEntries } from "../../files/in_flight.ts";
import type { Found } from "../../files/root.ts";
import { readValidators } from "../../files/served_file.ts";
import { type FileSource, isSameState } from "../../files/source.ts";
import { isSettled, SMALL_BYTES } from "../../files/tags.ts";
import { HttpError } from "../../http/errors.ts";
import { contentType } from "../../http/media_types.ts";
import { BoundedMap } from "../../util/bounded_map.ts";
import { demand } from "../access.ts";
import { entriesOf, type Entry, type StatedEntry, withStats } from "../entries.ts";
import { nameOf } from "../paths.ts";
import type { Visit } from "../visit.ts";
import { parseDepth } from "./headers.ts";
import {
  activeLock,
  lockKind,
  MULTISTATUS_END,
  MULTISTATUS_START,
  propstat,
  readXml,
  responseFor,
  sendXml,
  XML_TYPE,
} from "./messages.ts";
import { elementsIn, escapeXml, writeElement, type XmlElement, type XmlName } from "./xml.ts";

const MAX_PROPERTIES = 100;
const KNOWN_TAG_BYTES = 8 * 1024 * 1024;
/** How many entries make one chunk of the answer. An answer of one chunk is sent with its length. */
const BATCH = 100;

const SUPPORTED_LOCKS = /* @__PURE__ */ [true, false]
  .map((isExclusive) => `<D:lockentry>${lockKind(isExclusive)}</D:lockentry>`).join("");

/** Gives a property's value as markup, or undefined if the entry has none. */
type Property = (
  entry: StatedEntry,
  visit: Visit,
) => string | undefined | Promise<string | undefined>;

function dateOf({ stat }: StatedEntry): Date {
  // Clients cannot read a year of five digits.
  return new Date(Math.min(Math.max(stat.mtimeMs, 0), Date.UTC(9999, 11, 31)));
}

/** A small file's tag is made from its content, and clients ask about the same folder again and again. */
const knownTags = /* @__PURE__ */ new BoundedMap<{ stat: FileStat; etag: string }>(KNOWN_TAG_BYTES);

async function readTag(found: Found, source: FileSource): Promise<string | undefined> {
  const { path, stat } = found;
  const wasSettled = isSettled(stat, Date.now());
  const etag = (await readValidators(found, source).catch(() => undefined))?.etag;
  if (etag && wasSettled && stat.size <= SMALL_BYTES) {
    knownTags.set(path, { stat, etag }, 256 + 2 * path.length);
  }
  return etag;
}

/** The tag that a GET would send. A file that cannot be read has none. */
function tagOf({ kind, path, stat }: StatedEntry, visit: Visit): ReturnType<Property> {
  if (kind !== "file") return undefined;
  const found = { path: visit.onDisk(path), stat };
  const known = knownTags.get(found.path);
  return known && isSameState(known.stat, stat) ? known.etag : readTag(found, visit.root.source);
}

const PROPERTIES: Record<string, Property> = {
  resourcetype: ({ kind }) => kind === "folder" ? "<D:collection/>" : "",
  displayname: ({ path }, { share }) => escapeXml(nameOf(path) || share.title),
  getlastmodified: (entry) => dateOf(entry).toUTCString(),
  getcontentlength: ({ kind, stat }) => kind === "file" ? String(stat.size) : undefined,
  getcontenttype: ({ kind, path }) => kind === "file" ? contentType(path).split(";")[0] : undefined,
  getetag: tagOf,
  supportedlock: () => SUPPORTED_LOCKS,
  lockdiscovery: ({ realPath }, { share }) =>
    share.locks.covering(realPath).map(activeLock).join(""),
};

/** What a PROPFIND asks for. */
interface Question {
  /** Those that it names. Each gets a value or a 404. */
  readonly named: readonly XmlName[];
  /** Whether it also wants all that an entry has, with or without their values. */
  readonly all: "values" | "names" | undefined;
}

function questionIn(body: XmlElement | undefined): Question {
  if (!body) return { named: [], all: "values" };
  const has = (name: string): boolean => elementsIn(body, name).length > 0;
  if (["prop", "allprop", "propname"].filter(has).length !== 1) {
    throw new HttpError(400, "Cannot read the PROPFIND: send one of prop, allprop and propname");
  }
  const all = has("allprop") ? "values" : has("propname") ? "names" : undefined;
  const named = elementsIn(body, all ? "include" : "prop").flatMap((list) => elementsIn(list));
  if (named.length <= MAX_PROPERTIES) return { named, all };
  throw new HttpError(400, `Cannot read the PROPFIND: it names over ${MAX_PROPERTIES} properties`);
}

function propertyOf({ namespace, name }: XmlName): Property | undefined {
  return namespace === "DAV:" && Object.hasOwn(PROPERTIES, name) ? PROPERTIES[name] : undefined;
}

/** Gives the function that writes what a question asks of one entry. */
function describer(
  visit: Visit,
  { named, all }: Question,
): (entry: StatedEntry) => Promise<string> {
  const own = Object.keys(PROPERTIES).map((name) => ({ namespace: "DAV:", name }));
  const asked = all ? [...own, ...named.filter((name) => !propertyOf(name))] : named;
  return async (entry) => {
    let found = "";
    let missing = "";
    for (const name of asked) {
      const pending = propertyOf(name)?.(entry, visit);
      const value = pending instanceof Promise ? await pending : pending;
      if (value !== undefined) found += writeElement(name, all === "names" ? "" : value);
      else if (named.includes(name)) missing += writeElement(name);
    }
    const href = visit.href(entry.path, entry.kind === "folder");
    return responseFor(href, propstat(200, found) + propstat(404, missing));
  };
}

/** PROPFIND. A large folder is streamed. */
export async function propfind(visit: Visit): Promise<Response> {
  const { ctx } = visit;
  const target = await visit.existing(visit.names, "read", "read", "upload", "manage");
  const kind = target.stat.kind as Entry["kind"];
  if (kind === "file" && !visit.isOwnEmptyFile(target)) demand(target, "read", "read");
  const depth = parseDepth(ctx.header("depth"), ["0", "1", "infinity"]);
  const describe = describer(visit, questionIn(await readXml(ctx, "propfind")));
  if (kind === "folder" && depth === "infinity") {
    return sendXml(ctx, 403, "error", "<D:propfind-finite-depth/>");
  }
  const entries = kind === "folder" && depth === "1" ? await entriesOf(visit, target, []) : [];
  reserveEntries(partsOf(ctx).connection, entries.length);
  const start = MULTISTATUS_START + await describe({ ...target, kind });
  const batchAt = async (at: number): Promise<string> => {
    const stated = await withStats(visit, entries.slice(at, at + BATCH), []);
    return (await Promise.all(stated.map(describe))).join("");
  };
  async function* chunks(): AsyncGenerator<string> {
    yield start;
    for (let at = 0; at < entries.length; at += BATCH) {
      yield await batchAt(at);
    }
    yield MULTISTATUS_END;
  }
  const init = { status: 207, headers: { "content-type": XML_TYPE } };
  return entries.length > BATCH
    ? new Response(byteStream(chunks(), () => {}), init)
    : ctx.text(start + await batchAt(0) + MULTISTATUS_END, init);
}
