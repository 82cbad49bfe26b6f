// Other editors wrote these files too, so a save keeps each one's byte-order mark and line ends.
import { Buffer } from "node:buffer";

function markOf(bytes: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return "utf-8";
}

/** A file's text with "\n" line ends. A guess at a code page would garble it at the next save. */
export function decodeNote(name: string, bytes: Uint8Array): string {
  try {
    const text = new TextDecoder(markOf(bytes), { fatal: true }).decode(bytes);
    if (!text.includes("\0")) return text.replace(/\r\n?/g, "\n");
  } catch {
    // Refused below.
  }
  throw new Error(`Cannot read "${name}": its encoding is unknown. Save it as UTF-8`);
}

/** The bytes of a text, in the form that the file had before. */
export function encodeNote(text: string, old: Uint8Array = new Uint8Array()): Uint8Array {
  const mark = markOf(old);
  const lineEnd = /\r\n?|\n/.exec(new TextDecoder(mark).decode(old))?.[0] ?? "\n";
  const whole = (mark ? "\ufeff" : "") + text.replaceAll("\n", lineEnd);
  const bytes = Buffer.from(whole, mark?.startsWith("utf-16") ? "utf16le" : "utf8");
  return mark === "utf-16be" ? bytes.swap16() : bytes;
}
