import { isSpecialOnWindows, WINDOWS_DEVICE } from "../files/names.ts";

/** The most that ext4, APFS and NTFS all take. */
const MAX_NAME_BYTES = 255;
const MAX_EXTENSION_LENGTH = 16;
/** Enough to fill a name, since composing joins at most four characters into one. */
const KEPT_LENGTH = 4 * MAX_NAME_BYTES;

/** Controls, and the marks that turn text around so that "gpj.exe" reads "exe.jpg". */
const INVISIBLE = /[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;
/** On Windows such a name can stand for another file, even a hidden one: GIT~1 is .git. */
const SHORT_NAME = /^[^.]{1,6}~\d{1,6}(\.[^.]{1,3})?$/;

/** Why a file or folder cannot have exactly this name, if it cannot. */
export function nameFault(name: string, windows: boolean): string | undefined {
  if (name.search(INVISIBLE) >= 0 || !name.isWellFormed()) return "has a control character";
  if (Buffer.byteLength(name) > MAX_NAME_BYTES) return `is over ${MAX_NAME_BYTES} bytes long`;
  return windows && (isSpecialOnWindows(name) || SHORT_NAME.test(name))
    ? "is not a name that Windows allows"
    : undefined;
}

/** A name with a suffix before its extension, shortened to what a disk takes. */
function fit(name: string, suffix = ""): string {
  const [ending = ""] = /(?!^)(\.tar)?\.[^.]*$/i.exec(name) ?? [];
  const extension = ending.length > MAX_EXTENSION_LENGTH ? "" : ending;
  const room = new Uint8Array(MAX_NAME_BYTES - Buffer.byteLength(suffix + extension));
  const stem = name.slice(0, name.length - extension.length);
  const { read } = new TextEncoder().encodeInto(stem, room);
  // Windows drops a final dot or space, and would take two names for one.
  return (stem.slice(0, read) + suffix + extension).replace(/[. ]$/, "_");
}

/** Makes a client's file name one visible name that Linux, macOS and Windows all keep as it is. */
export function safeName(sent: string): string {
  const last = sent.slice(Math.max(sent.lastIndexOf("/"), sent.lastIndexOf("\\")) + 1);
  // Normalizing a long run of combining marks takes quadratic time. The end holds the extension.
  const short = last.length > 2 * KEPT_LENGTH
    ? last.slice(0, KEPT_LENGTH) + last.slice(-KEPT_LENGTH)
    : last;
  const name = short.toWellFormed().normalize().replace(INVISIBLE, "_")
    .replace(/[<>:"|?*]/g, "_").trim();
  if (/^\.*$/.test(name)) return "upload";
  // Check after shortening, which can produce a hidden name or a device's name.
  const fitted = fit(name);
  if (fitted.startsWith(".") || WINDOWS_DEVICE.test(fitted)) return fit(`_${name}`);
  return SHORT_NAME.test(fitted) ? fitted.replaceAll("~", "_") : fitted;
}

/** "a.txt" as "a (2).txt". */
export function numbered(name: string, number: number): string {
  return fit(name, ` (${number})`);
}

/** Equal for names that Windows or macOS would take for the same file. */
export function nameKey(name: string): string {
  return name.toUpperCase().toLowerCase().normalize();
}
