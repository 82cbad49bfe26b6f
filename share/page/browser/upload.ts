/** What to do about a name that is taken. Without one, the server refuses the file. */
export type IfTaken = "replace" | "keep-both";

/** "paused" is an upload from before a reload. The browser has to be given its file again. */
export type UploadState =
  | "checking"
  | "waiting"
  | "sending"
  | "paused"
  | "done"
  | "skipped"
  | "cancelled"
  | "failed";

/** A file, or an empty folder, on its way to the share. */
export interface Upload {
  /** The names from the share's root. */
  path: string[];
  /** What the queue calls it: its path from the folder that it was dropped on. */
  label: string;
  kind: "file" | "folder";
  /** Missing for a folder, a paused upload, and a file that the browser could not open. */
  file?: File;
  size: number;
  sentBytes: number;
  state: UploadState;
  /** Why it failed or is held up, or the other name that it was saved under. */
  note: string;
  ifTaken?: IfTaken;
  controller?: AbortController;
}

/** How a transfer is stopped, and tells how it goes. */
export interface Transfer {
  signal: AbortSignal;
  /** The server had this much already. */
  onResume(sentBytes: number): void;
  onProgress(sentBytes: number): void;
  onBreak(): void;
}

export function isActive({ state }: Upload): boolean {
  return state === "checking" || state === "waiting" || state === "sending";
}

export function canRetry({ state, kind, file }: Upload): boolean {
  return (state === "failed" || state === "cancelled") && (kind === "folder" || file !== undefined);
}
