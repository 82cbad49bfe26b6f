import { giveWay } from "../../runtime/turns.ts";
import type { FileStat } from "../../disk/types.ts";
import { reservedName } from "../../files/names.ts";
import { child } from "../../files/root.ts";
import { closeQuietly } from "../../files/source.ts";
import { setMode, syncFolder } from "../../uploads/disk.ts";
import { FileWriter } from "../../uploads/writer.ts";
import { parentOf } from "../paths.ts";
import type { Location, Visit } from "../visit.ts";
import { changedMeanwhile } from "./failure.ts";
import { discardParts, type Part, partPath } from "./tree.ts";

const COPY_BYTES = 1024 * 1024;

/** Not the change time, which also moves when another name of the same file is removed. */
function isSameContent(a: FileStat, b: FileStat | undefined): boolean {
  return a.size === b?.size && a.mtimeMs === b.mtimeMs && a.ino === b.ino;
}

/** A copy under a hidden name beside its destination, so that it can appear whole or not at all. */
export class StagedCopy {
  /** The absolute path of its top. */
  readonly path: string;
  readonly #visit: Visit;
  readonly #source: string;
  readonly #to: Location;
  /** The parts that were begun, each with the state that its source had. */
  readonly #made = new Map<Part, FileStat>();
  #buffer: Uint8Array | undefined;

  /** `source` is an absolute path. */
  constructor(visit: Visit, source: string, to: Location) {
    this.path = child(visit.onDisk(parentOf(to.path)), reservedName("copy"));
    this.#visit = visit;
    this.#source = source;
    this.#to = to;
  }

  /** Copies files and folders with their modes and dates, and waits until the disk has them. */
  async fill(parts: readonly Part[]): Promise<void> {
    const { disk, root } = this.#visit;
    for (const part of parts) {
      await this.#visit.giveWay();
      const [from, to] = [partPath(this.#source, part), partPath(this.path, part)];
      const stat = await root.source.stat(from);
      if (stat?.kind !== part.kind) throw changedMeanwhile("copy to", this.#to.path);
      this.#made.set(part, stat);
      if (part.kind === "file") await this.#copyFile(from, to, stat);
      else await disk.mkdir(to).then(() => setMode(disk, to, stat.mode | 0o700));
    }
    for (const [part, { mtimeMs }] of this.#made) {
      await this.#visit.giveWay();
      const path = partPath(this.path, part);
      // Some disks keep no dates, and the bytes matter more.
      await disk.utimes(path, mtimeMs).catch(() => {});
      if (part.kind === "folder") await syncFolder(disk, path);
    }
    this.#visit.ctx.signal.throwIfAborted();
  }

  async #copyFile(from: string, to: string, stat: FileStat): Promise<void> {
    const { disk } = this.#visit;
    const buffer = this.#buffer ??= new Uint8Array(COPY_BYTES);
    const file = await disk.open(from, "r");
    let writer: FileWriter | undefined;
    try {
      writer = new FileWriter(disk, await disk.open(to, "wx", stat.mode));
      for (let at = 0, count = 1; at < stat.size && count > 0; at += count) {
        await this.#visit.giveWay();
        count = await file.read(buffer, at);
        await writer.write(buffer.subarray(0, count));
      }
      await writer.finish();
      if (writer.size !== stat.size || !isSameContent(stat, await file.stat())) {
        throw changedMeanwhile("copy to", this.#to.path);
      }
    } finally {
      await writer?.close().catch(() => {});
      await closeQuietly(file);
    }
  }

  /** Whether every source file is still the one that was copied. */
  async isCurrent(): Promise<boolean> {
    for (const [part, stat] of this.#made) {
      await giveWay();
      if (part.kind !== "file") continue;
      const now = await this.#visit.disk.lstat(partPath(this.#source, part));
      if (!isSameContent(stat, now)) return false;
    }
    return true;
  }

  /** Removes the copy, unless it has got its real name. Call it in every case. */
  async dispose(): Promise<void> {
    if (!await this.#visit.disk.lstat(this.path).catch(() => true)) return;
    await discardParts(this.#visit, this.path, [...this.#made.keys()]);
  }
}
