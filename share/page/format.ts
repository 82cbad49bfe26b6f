// How the page writes sizes, counts and names. The server and the page's script both use this.

export { formatSize } from "../../util/sizes.ts";

/** As in "1 file" and "1,200 files". */
export function formatCount(count: number, noun: string): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ",")} ${noun}${count === 1 ? "" : "s"}`;
}

/** Marks the characters that would hide or turn part of a name, and make "gpj.exe" read "exe.jpg". */
export function formatName(name: string): string {
  return name.replace(/[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g, "\ufffd");
}
