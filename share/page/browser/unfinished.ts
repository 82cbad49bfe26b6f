// Remembers large uploads in localStorage, so that they go on after a reload.

import { currentFolder } from "./folder.ts";
import type { IfTaken } from "./upload.ts";

/** The server forgets an upload a day after its last byte. */
const KEEP_MS = 24 * 60 * 60 * 1000;

/** Stored as JSON under "porch-upload:1:" + the share's URL path + the file's path. 1 is the version. */
export interface Unfinished {
  path: string[];
  size: number;
  lastModified: number;
  /** The URL path of the tus upload. */
  url: string;
  ifTaken?: IfTaken;
  sentBytes: number;
  savedAt: number;
}

function keyOf(path: readonly string[]): string {
  return `porch-upload:1:${currentFolder().base}${path.join("/")}`;
}

/** Storage may be forbidden or full. Uploads then work, but start again after a reload. */
function withStorage<Result>(use: (storage: Storage) => Result): Result | undefined {
  try {
    return use(localStorage);
  } catch {
    return undefined;
  }
}

function read(key: string): Unfinished | undefined {
  return withStorage((storage) => {
    const record: Unfinished | null = JSON.parse(storage.getItem(key) ?? "null");
    if (record && Date.now() - record.savedAt < KEEP_MS) {
      // A share that is mounted below this one has keys that start like ours.
      return keyOf(record.path) === key ? record : undefined;
    }
    storage.removeItem(key);
  });
}

export function findUnfinished(path: readonly string[]): Unfinished | undefined {
  return read(keyOf(path));
}

export function listUnfinished(): Unfinished[] {
  const prefix = keyOf([]);
  const keys = withStorage(Object.keys) ?? [];
  return keys.filter((key) => key.startsWith(prefix)).flatMap((key) => read(key) ?? []);
}

export function remember(record: Omit<Unfinished, "savedAt">): void {
  const text = JSON.stringify({ ...record, savedAt: Date.now() });
  withStorage((storage) => storage.setItem(keyOf(record.path), text));
}

export function forget(path: readonly string[]): void {
  withStorage((storage) => storage.removeItem(keyOf(path)));
}

/** Calls back when another tab saves or forgets the upload of this path. */
export function onChangeElsewhere(path: readonly string[], listener: () => void): void {
  addEventListener("storage", ({ key }) => key === keyOf(path) && listener());
}

/** Whether the bytes that the server has are from this file, as it is now. */
export function isSameFile(record: Unfinished | undefined, file: File): record is Unfinished {
  return record?.size === file.size && record.lastModified === file.lastModified;
}
