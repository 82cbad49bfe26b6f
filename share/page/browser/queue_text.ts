// What the queue's panel says.

import { formatCount, formatSize } from "../format.ts";
import { isActive, type Upload } from "./upload.ts";

export function describeUpload({ state, note, kind, size, sentBytes }: Upload): string {
  const progress = `${formatSize(sentBytes)} of ${formatSize(size)}`;
  return note || {
    checking: "Waiting",
    waiting: "Waiting",
    sending: sentBytes < size ? progress : "Saving…",
    paused: `Stopped at ${progress}. Choose the file again to go on`,
    done: kind === "folder" ? "Folder made" : `Saved, ${formatSize(size)}`,
    skipped: "Skipped",
    cancelled: "Cancelled",
    failed: "Failed",
  }[state];
}

/** As in "Uploading 5 items", and at the end "3 uploaded, 1 failed". */
export function summarize(uploads: readonly Upload[]): string {
  const active = uploads.filter(isActive).length;
  if (active > 0) return `Uploading ${formatCount(active, "item")}`;
  return ["done", "failed", "paused", "skipped", "cancelled"].flatMap((state) => {
    const count = uploads.filter((upload) => upload.state === state).length;
    return count > 0 ? `${count}\u00a0${state === "done" ? "uploaded" : state}` : [];
  }).join(", ");
}

export function describeSpeed(bytesPerSecond: number, remainingBytes: number): string {
  if (!(bytesPerSecond >= 1)) return "";
  const seconds = Math.ceil(remainingBytes / bytesPerSecond);
  const minutes = Math.round(seconds / 60);
  const hours = `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  const time = seconds < 60 ? `${seconds} s` : minutes < 60 ? `${minutes} min` : hours;
  return `${formatSize(Math.round(bytesPerSecond))}/s, ${time} left`;
}
