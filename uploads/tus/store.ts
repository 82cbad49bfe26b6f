import { builtins } from "../../runtime/builtins.ts";
import { sleep } from "../../runtime/mod.ts";
import { type Disk, diskAt } from "../../disk/disk.ts";
import { giveWay } from "../../runtime/turns.ts";
import { quote } from "../../http/errors.ts";
import { parseMetadata, textValues } from "../../http/tus.ts";
import { list, makeFolder, remove, rename, syncFolder, unless } from "../disk.ts";
import { StagedFile } from "../staged_file.ts";
import { isLocked, withLock } from "../locks.ts";
import { FileWriter } from "../writer.ts";

const ID = /^[\da-f]{32}$/;
const ID_BYTES = 16;
const COPY_BYTES = 1024 * 1024;

/** What `.tus/ID.json` holds besides its version. docs/uploads.md describes the format. */
export interface State {
  /** Null until the client has said. */
  length: number | null;
  /** The Upload-Metadata header as it came, or "". */
  metadata: string;
  /** Whether `onComplete` has returned. For a partial upload, that of the file which it went into. */
  done: boolean;
  /** The Upload-Concat header as it came. */
  concat?: string;
}

/** An upload as the disk has it. */
export interface Upload extends State {
  id: string;
  offset: number;
  /** When it last changed, in milliseconds since 1970. */
  touched: number;
}

/** Whether an upload is a whole file for which `onComplete` has yet to return. */
export function isUnclaimed({ offset, length, done, concat }: Upload): boolean {
  return offset === length && !done && concat !== "partial";
}

function parseState(text: string, path: string): State {
  let state;
  try {
    state = JSON.parse(text);
  } catch { /* Reported below. */ }
  const { version = 1, length, metadata, done, concat } = state ?? {};
  if (version !== 1 && version !== 2) {
    throw new Error(`Cannot read ${path}: its version is ${version}. Use a newer Porch`);
  }
  const isValid = (length === null ? version === 2 : Number.isSafeInteger(length) && length >= 0) &&
    typeof metadata === "string" && typeof done === "boolean" && typeof (concat ?? "") === "string";
  if (!isValid) throw new Error(`Cannot read ${path}: it is damaged. Delete it`);
  return { length, metadata, done, concat };
}

/** Version 1 wherever that is enough, so that a return to an older Porch can still resume it. */
function formatState({ length, metadata, done, concat }: State): string {
  const version = length === null || concat !== undefined ? 2 : 1;
  return `${JSON.stringify({ version, length, metadata, done, concat })}\n`;
}

/** Only its URL protects an upload, so the ID must be impossible to guess. */
export function randomId(): string {
  return Buffer.from(crypto.getRandomValues(new Uint8Array(ID_BYTES))).toString("hex");
}

/** The same parts always give the same ID, so a client that missed our answer can ask again. */
export async function joinedId(partIds: readonly string[]): Promise<string> {
  const digest = await crypto.subtle.digest("SHA-256", Buffer.from(partIds.join(" ")));
  return Buffer.from(digest, 0, ID_BYTES).toString("hex");
}

/** Whether text has the form of an upload's ID. */
export function isId(text: string): boolean {
  return ID.test(text);
}

/** The resumable uploads in one folder. Whoever uses an upload must hold its lock. */
export class TusStore {
  readonly #folder: string;
  readonly #states: string;

  constructor(folder: string) {
    this.#folder = folder;
    this.#states = builtins.path.join(folder, ".tus");
  }

  /** Asked for each time, because the record of an idle disk may be dropped. */
  get #disk(): Disk {
    return diskAt(this.#folder);
  }

  #pathOf(id: string, extension: "json" | "part"): string {
    return builtins.path.join(this.#states, `${id}.${extension}`);
  }

  /** Makes an upload that starts with the bytes of `parts`. Its state appears only after those. */
  async create(id: string, state: State, parts: readonly Upload[] = []): Promise<Upload> {
    await makeFolder(this.#disk, this.#states);
    const writer = new FileWriter(this.#disk, await this.#disk.open(this.#pathOf(id, "part"), "w"));
    try {
      for (const part of parts) await this.#copy(part, writer);
      await (parts.length > 0 ? writer.finish() : writer.close());
      const upload = { ...state, id, offset: writer.size, touched: Date.now() };
      await this.save(upload);
      return upload;
    } catch (error) {
      await writer.close().catch(() => {});
      await this.remove(id);
      throw error;
    }
  }

  async #copy({ id, offset: size }: Upload, writer: FileWriter): Promise<void> {
    const path = this.#pathOf(id, "part");
    const file = await this.#disk.open(path, "r");
    try {
      const buffer = new Uint8Array(Math.min(size, COPY_BYTES));
      for (let at = 0; at < size;) {
        const bytes = buffer.subarray(0, await file.read(buffer, at));
        if (bytes.length === 0) throw new Error(`Cannot read ${path}: it has become shorter`);
        await writer.write(bytes);
        at += bytes.length;
        // On a fast disk both calls are synchronous, and a large file would freeze the host.
        await sleep(0);
      }
    } finally {
      await file.close();
    }
  }

  async save(upload: Upload): Promise<void> {
    const file = await StagedFile.create(this.#disk, this.#states);
    try {
      await file.writer.write(Buffer.from(formatState(upload)));
      await file.writer.finish();
      await file.replace(this.#pathOf(upload.id, "json"));
      await syncFolder(this.#disk, this.#states);
    } finally {
      await file.dispose();
    }
  }

  /** Frees the bytes of a partial upload. Its state stays, so that its client sees it as whole. */
  async retire(part: Upload): Promise<void> {
    await this.save({ ...part, done: true });
    await remove(this.#disk, this.#pathOf(part.id, "part"));
  }

  /** Undefined for an unknown upload, and for an unfinished one whose bytes are gone. */
  async find(id: string): Promise<Upload | undefined> {
    if (!isId(id)) return undefined;
    const path = this.#pathOf(id, "json");
    const bytes = await unless(["ENOENT"], this.#disk.readFile(path));
    if (bytes === undefined) return undefined;
    const state = parseState(new TextDecoder().decode(bytes), path);
    const entry = state.done
      ? await this.#disk.lstat(path)
      : await this.#disk.lstat(this.#pathOf(id, "part")) ??
        await this.#disk.lstat(builtins.path.join(this.#folder, id));
    if (!entry) return undefined;
    const offset = state.done ? state.length! : entry.size;
    return { ...state, id, offset, touched: entry.mtimeMs };
  }

  /** A writer that goes on from the upload's offset. */
  async append({ id, offset }: Upload): Promise<FileWriter> {
    const file = await this.#disk.open(this.#pathOf(id, "part"), "r+");
    return new FileWriter(this.#disk, file, offset);
  }

  /** Drops whatever was written past the upload's offset. */
  async rewind({ id, offset }: Upload): Promise<void> {
    const file = await this.#disk.open(this.#pathOf(id, "part"), "r+");
    await file.truncate(offset).finally(() => file.close());
  }

  /** Moves a whole upload to its final name, unless it is there already, and gives that. */
  async publish(id: string): Promise<string> {
    const path = builtins.path.join(this.#folder, id);
    await unless(["ENOENT"], rename(this.#disk, this.#pathOf(id, "part"), path));
    await syncFolder(this.#disk, this.#folder);
    return path;
  }

  /** Deletes the file under an upload's final name, if there is one. */
  async unpublish(id: string): Promise<void> {
    await remove(this.#disk, builtins.path.join(this.#folder, id));
  }

  /** Forgets an upload. A file under its final name is the app's, and stays. */
  async remove(id: string): Promise<void> {
    await remove(this.#disk, this.#pathOf(id, "json"));
    await remove(this.#disk, this.#pathOf(id, "part"));
  }

  /**
   * Forgets an upload that has expired. If it is whole and `onComplete` never returned for it, this
   * is the app's last chance to hear of it, so it is kept under its final name and reported.
   */
  async expire(upload: Upload): Promise<void> {
    if (isUnclaimed(upload)) await this.publish(upload.id);
    await this.abandon(upload);
  }

  /** Forgets an upload, and reports a whole file that stays without the app having taken it. */
  async abandon(upload: Upload): Promise<void> {
    const path = builtins.path.join(this.#folder, upload.id);
    if (isUnclaimed(upload) && await this.#disk.lstat(path)) {
      const { filename = "" } = textValues(parseMetadata(upload.metadata));
      console.warn(
        "Cannot hand over the finished upload %s (%s, %d bytes): onComplete never succeeded, " +
          "and its client has given up. Move or delete the file",
        path,
        filename ? `named ${quote(filename)}` : "with no name",
        upload.offset,
      );
    }
    await this.remove(upload.id);
  }

  /** Removes the uploads that have not changed for `ttlMs`, and halves of ones that a crash left. */
  async sweep(ttlMs: number): Promise<void> {
    for (const name of await list(this.#disk, this.#states)) {
      const id = name.replace(/\.(json|part)$/, "");
      await giveWay();
      if (!isId(id) || isLocked(id)) continue;
      await withLock(id, async () => {
        const upload = await this.find(id);
        const touched = upload?.touched ??
          (await this.#disk.lstat(builtins.path.join(this.#states, name)))?.mtimeMs;
        if (touched === undefined || Date.now() - touched <= ttlMs) return;
        await (upload ? this.expire(upload) : this.remove(id));
      }).catch(() => {}); // A state that we cannot read may be a newer version's, so it stays.
    }
  }
}
