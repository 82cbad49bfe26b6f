import type { NameCheck } from "../../listing_types.ts";
import { formatName, formatSize } from "../format.ts";
import { messageOf } from "./dom.ts";
import { currentFolder } from "./folder.ts";
import { send } from "./send.ts";
import { type Answer, askAboutName, canReplace, checkNames } from "./taken_names.ts";
import { discard } from "./tus.ts";
import {
  findUnfinished,
  isSameFile,
  listUnfinished,
  onChangeElsewhere,
  type Unfinished,
} from "./unfinished.ts";
import { isActive, type Upload, type UploadState } from "./upload.ts";

/** A browser has six connections for a server, and the rest are for browsing meanwhile. */
const AT_ONCE = 3;

function isSamePath(a: Upload, b: Upload): boolean {
  return a.path.join("/") === b.path.join("/");
}

/** Whether to ask nothing: the user has answered before, or the name may be taken by this upload. */
function isSettled({ ifTaken, sentBytes, size }: Unfinished): boolean {
  return ifTaken !== undefined || sentBytes === size;
}

/** Checks uploads' names, and sends a few at a time. */
export class Queue {
  readonly uploads: Set<Upload> = new Set();
  /** All the bytes that have gone up, for measuring speed. */
  movedBytes = 0;
  readonly #waiting = new Set<Upload>();
  readonly #sending = new Set<Upload>();
  readonly #onChange: (upload: Upload) => void;
  /** Questions come one at a time, also when more is dropped before the last is answered. */
  #checking = Promise.resolve();

  constructor(onChange: (upload: Upload) => void) {
    this.#onChange = onChange;
  }

  get isBusy(): boolean {
    return [...this.uploads].some(isActive);
  }

  /** Lists the uploads that a reload broke off. */
  restore(): void {
    for (const { path, size, sentBytes } of listUnfinished()) {
      const label = path.at(-1)!;
      const upload: Upload = {
        path,
        label,
        kind: "file",
        size,
        sentBytes,
        state: "paused",
        note: "",
      };
      this.#list(upload);
      // It is not broken off if another tab is sending it.
      onChangeElsewhere(path, () => upload.state === "paused" && this.#remove(upload));
    }
  }

  /** Takes uploads that were dropped on one folder. */
  add(uploads: readonly Upload[]): void {
    for (const paused of this.uploads) {
      if (paused.state === "paused" && uploads.some((upload) => isSamePath(upload, paused))) {
        this.#remove(paused);
      }
    }
    for (const upload of uploads) this.#list(upload);
    this.#check(uploads);
  }

  retry(uploads: readonly Upload[]): void {
    const byFolder = new Map<string, Upload[]>();
    for (const upload of uploads) {
      this.#set(upload, "checking");
      const folder = upload.path.join("/").slice(0, -upload.label.length);
      if (!byFolder.get(folder)?.push(upload)) byFolder.set(folder, [upload]);
    }
    for (const group of byFolder.values()) this.#check(group);
  }

  /** Goes on with a paused upload, if this is its file. */
  resume(upload: Upload, file: File): void {
    const record = findUnfinished(upload.path);
    if (record && !isSameFile(record, file)) {
      return this.#set(upload, "paused", "That is another file, or it has changed since");
    }
    Object.assign(upload, { file, size: file.size });
    this.retry([upload]);
  }

  cancel(upload: Upload): void {
    // A transfer sets the state as it ends, since the server may have the whole file by now.
    if (upload.state === "sending") return upload.controller!.abort();
    if (upload.state === "paused") discard(upload.path);
    this.#waiting.delete(upload);
    this.#set(upload, "cancelled");
  }

  /** Forgets the uploads that are not under way. */
  clear(): void {
    for (const upload of this.uploads) if (!isActive(upload)) this.#remove(upload);
  }

  #list(upload: Upload): void {
    this.uploads.add(upload);
    this.#onChange(upload);
  }

  #remove(upload: Upload): void {
    this.uploads.delete(upload);
    this.#onChange(upload);
  }

  #set(upload: Upload, state: UploadState, note = ""): void {
    Object.assign(upload, { state, note });
    this.#onChange(upload);
  }

  #check(uploads: readonly Upload[]): void {
    const unchecked = () => uploads.filter(({ state }) => state === "checking");
    this.#checking = this.#checking.then(() => this.#admit(unchecked())).catch((error) => {
      for (const upload of unchecked()) this.#set(upload, "failed", messageOf(error));
    });
  }

  /** Starts the uploads whose names are free, and then asks about the others. */
  async #admit(uploads: readonly Upload[]): Promise<void> {
    const { maxBytes } = currentFolder();
    const taken: [Upload, NameCheck][] = [];
    for (const [i, check] of (await checkNames(uploads)).entries()) {
      const upload = uploads[i]!;
      if (upload.state !== "checking") continue;
      const earlier = findUnfinished(upload.path);
      if (upload.size > (maxBytes ?? Infinity)) {
        this.#set(upload, "failed", `It is over the limit of ${formatSize(maxBytes!)}`);
      } else if (upload.kind === "folder" && check.taken) {
        if (check.taken === "folder") this.#set(upload, "done");
        else this.#set(upload, "failed", "A file has this folder's name");
      } else if (upload.file && isSameFile(earlier, upload.file) && isSettled(earlier)) {
        this.#start(upload, earlier.ifTaken);
      } else if (check.taken) taken.push([upload, check]);
      else if (check.refusal) this.#set(upload, "failed", check.refusal);
      else this.#start(upload);
    }

    let forAll: Answer | undefined;
    for (const [i, [upload, check]] of taken.entries()) {
      let answer = forAll;
      if (!answer || (answer === "replace" && !canReplace(check))) {
        const reply = await askAboutName(check, taken.length - i - 1);
        answer = reply.answer;
        if (reply.isForAll) forAll = answer;
      }
      if (answer === "skip") this.#set(upload, "skipped", "Skipped: the name is taken");
      else this.#start(upload, answer);
    }
  }

  #start(upload: Upload, ifTaken?: Upload["ifTaken"]): void {
    Object.assign(upload, { ifTaken, sentBytes: 0 });
    this.#set(upload, "waiting");
    this.#waiting.add(upload);
    this.#sendMore();
  }

  #sendMore(): void {
    for (const upload of this.#waiting) {
      if (this.#sending.size === AT_ONCE) return;
      // Two transfers to one path would take each other's place on the server.
      if ([...this.#sending].some((other) => isSamePath(other, upload))) continue;
      this.#waiting.delete(upload);
      this.#sending.add(upload);
      this.#send(upload).then(() => {
        this.#sending.delete(upload);
        this.#sendMore();
      });
    }
  }

  async #send(upload: Upload): Promise<void> {
    const { signal } = upload.controller = new AbortController();
    const onResume = (sentBytes: number): void => {
      upload.sentBytes = sentBytes;
      this.#set(upload, "sending");
    };
    onResume(0);
    try {
      const name = await send(upload, {
        signal,
        onResume,
        onProgress: (sentBytes) => {
          this.movedBytes += Math.max(sentBytes - upload.sentBytes, 0);
          onResume(sentBytes);
        },
        onBreak: () => this.#set(upload, "sending", "The connection was lost. Trying again…"),
      });
      const isRenamed = name && name.normalize() !== upload.path.at(-1)!.normalize();
      this.#set(upload, "done", isRenamed ? `Saved as “${formatName(name)}”` : "");
    } catch (error) {
      if (signal.aborted) this.#set(upload, "cancelled");
      else this.#set(upload, "failed", messageOf(error));
    }
  }
}
