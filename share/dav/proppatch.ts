import { parseHttpDate } from "../../http/conditions.ts";
import { HttpError } from "../../http/errors.ts";
import { demand } from "../access.ts";
import { explained } from "../changes/failure.ts";
import { checkConditions, checkLocks, holdsOwnFile } from "../conditions.ts";
import type { Visit } from "../visit.ts";
import { type PropertyStatus, propstat, readXml, responseFor, sendXml } from "./messages.ts";
import { elementsIn, isDav, writeElement, type XmlElement } from "./xml.ts";

const MICROSOFT = "urn:schemas-microsoft-com:";
const MODIFIED = "Win32LastModifiedTime";
/** Explorer sends these with the date after each upload, and deletes the file if one is refused. */
const TOLERATED = ["Win32CreationTime", "Win32LastAccessTime", "Win32FileAttributes"];

const NOTES: Partial<Record<PropertyStatus, string>> = {
  200: `Only ${MODIFIED} is kept.`,
  403: "This server stores no such property.",
  409: "The value is not an HTTP date.",
};

/** What becomes of one property that a request sets or removes. */
interface Outcome {
  readonly property: XmlElement;
  readonly status: PropertyStatus;
  readonly modifiedMs?: number;
}

function judge(property: XmlElement, isSet: boolean): Outcome {
  const { namespace, name, children } = property;
  // To remove a property that is not there is no error (RFC 4918, 14.23).
  if (!isSet) return { property, status: namespace === "DAV:" ? 403 : 200 };
  if (namespace === MICROSOFT && name === MODIFIED) {
    const modifiedMs = parseHttpDate(String(children[0]).trim());
    return { property, modifiedMs, status: modifiedMs >= 0 ? 200 : 409 };
  }
  return { property, status: namespace === MICROSOFT && TOLERATED.includes(name) ? 200 : 403 };
}

/** PROPPATCH. It sets a file's date. Nothing is applied unless all of it can be. */
export async function proppatch(visit: Visit): Promise<Response> {
  const { ctx } = visit;
  const target = await visit.existing(visit.names, "change", "upload", "manage");
  if (!holdsOwnFile(visit, target)) demand(target, "change", "manage");
  const body = await readXml(ctx, "propertyupdate");
  const outcomes = (body ? elementsIn(body) : [])
    .filter((step) => isDav(step, "set") || isDav(step, "remove"))
    .flatMap((step) =>
      elementsIn(step, "prop").flatMap((list) => elementsIn(list))
        .map((property) => judge(property, step.name === "set"))
    );
  if (outcomes.length === 0) {
    throw new HttpError(400, "Cannot read the PROPPATCH: it sets and removes no property");
  }
  await checkConditions(visit, target);
  checkLocks(visit, target, "content");
  const passes = outcomes.every(({ status }) => status === 200);
  const modifiedMs = outcomes.findLast((outcome) => "modifiedMs" in outcome)?.modifiedMs;
  if (passes && modifiedMs !== undefined) {
    await explained("date", target.path, visit.disk.utimes(visit.onDisk(target.path), modifiedMs));
  }
  const groups = Map.groupBy(outcomes, ({ status }) => status === 200 && !passes ? 424 : status);
  const propstats = Array.from(
    groups,
    ([status, group]) =>
      propstat(status, group.map(({ property }) => writeElement(property)).join(""), NOTES[status]),
  );
  const href = visit.href(target.path, target.stat.kind === "folder");
  return sendXml(ctx, 207, "multistatus", responseFor(href, propstats.join("")));
}
