// The XML bodies of WebDAV's requests and responses.
import type { Context } from "../../context/types.ts";
import { decodeText } from "../../http/body/text.ts";
import { HttpError } from "../../http/errors.ts";
import { parseParameters } from "../../http/fields.ts";
import type { Lock } from "./lock_table.ts";
import { escapeXml, isDav, parseXml, type XmlElement } from "./xml.ts";

const MAX_XML_BYTES = 64 * 1024;

export const XML_TYPE = "application/xml; charset=utf-8";
const DECLARATION = '<?xml version="1.0" encoding="utf-8"?>\n';
export const MULTISTATUS_START = `${DECLARATION}<D:multistatus xmlns:D="DAV:">\n`;
export const MULTISTATUS_END = "</D:multistatus>\n";

const STATUS_LINES = {
  200: "200 OK",
  403: "403 Forbidden",
  404: "404 Not Found",
  409: "409 Conflict",
  424: "424 Failed Dependency",
};

/** What can be said of one property. */
export type PropertyStatus = keyof typeof STATUS_LINES;

/** A request's XML, whose root must have this name. Undefined for an empty body. */
export async function readXml(ctx: Context, root: string): Promise<XmlElement | undefined> {
  const chunks = await Array.fromAsync(ctx.readStream({ maxBytes: MAX_XML_BYTES }));
  const bytes = Buffer.concat(chunks);
  const declared = /^<\?xml[^>]* encoding=["']([\w-]+)/.exec(bytes.toString("latin1", 0, 200))?.[1];
  // A declaration that can be read as ASCII is not in UTF-16, whatever .NET has written in it.
  const charset = parseParameters(ctx.header("content-type") ?? "").parameters.get("charset") ??
    (/^utf/i.test(declared ?? "") ? undefined : declared);
  const text = decodeText(bytes, charset?.toLowerCase());
  if (text.trim() === "") return undefined;
  const element = parseXml(text);
  if (isDav(element, root)) return element;
  throw new HttpError(400, `Cannot read the XML: its root must be "${root}" in the namespace DAV:`);
}

/** A response whose root element has this name in WebDAV's namespace. */
export function sendXml(ctx: Context, status: number, root: string, markup: string): Response {
  return ctx.text(`${DECLARATION}<D:${root} xmlns:D="DAV:">${markup}</D:${root}>\n`, {
    status,
    headers: { "content-type": XML_TYPE },
  });
}

/** Properties that share a status, or nothing if there are none. */
export function propstat(status: PropertyStatus, properties: string, note?: string): string {
  if (!properties) return "";
  return `<D:propstat><D:prop>${properties}</D:prop>` +
    `<D:status>HTTP/1.1 ${STATUS_LINES[status]}</D:status>` +
    `${note ? `<D:responsedescription>${note}</D:responsedescription>` : ""}</D:propstat>`;
}

/** What a multistatus says of one URL. */
export function responseFor(href: string, propstats: string): string {
  return `<D:response><D:href>${escapeXml(href)}</D:href>${
    propstats || propstat(200, " ")
  }</D:response>\n`;
}

/** The scope and the type of a lock. */
export function lockKind(isExclusive: boolean): string {
  return "<D:locktype><D:write/></D:locktype>" +
    `<D:lockscope><D:${isExclusive ? "exclusive" : "shared"}/></D:lockscope>`;
}

/** A lock, for the property `lockdiscovery`. */
export function activeLock({ isExclusive, isDeep, owner, expiresAt, token, href }: Lock): string {
  const seconds = Math.max(Math.ceil((expiresAt - performance.now()) / 1000), 1);
  return `<D:activelock>${lockKind(isExclusive)}<D:depth>${isDeep ? "infinity" : 0}</D:depth>` +
    `${owner && `<D:owner>${owner}</D:owner>`}<D:timeout>Second-${seconds}</D:timeout>` +
    `<D:locktoken><D:href>${token}</D:href></D:locktoken>` +
    `<D:lockroot><D:href>${escapeXml(href)}</D:href></D:lockroot></D:activelock>`;
}
