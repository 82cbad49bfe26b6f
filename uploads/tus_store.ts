import { builtins } from "../runtime/builtins.ts";
import { disk, entryAt, ifPresent, makeFolder, syncFolder } from "./disk.ts";
import { StagedFile } from "./staged_file.ts";
import { isInUse, takeTurn } from "./turns.ts";
import { FileWriter } from "./writer.ts";

/** The version of the stored format, which docs/uploads.md describes. */
const VERSION = 1;
const ID = /^[\da-f]{32}$/;

/** What `.tus/ID.json` holds besides its version. */
interface State {
  length: number;
  /** The Upload-Metadata header as it came, or "". */
  metadata: string;
  /** Whether `onComplete` has returned. */
  done: boolean;
}

/** An upload as the disk has it. */
export interface Upload extends State {
  id: string;
  offset: number;
  /** When it last changed, in milliseconds since 1970. */
  touched: number;
}

function parseState(text: string, path: string): State {
  let state;
  try {
    state = JSON.parse(text);
  } catch { /* Reported below. */ }
  const { version = VERSION, length, metadata, done } = state ?? {};
  if (version !== VERSION) {
    throw new Error(`Cannot read ${path}: its version is ${version}. Use a newer Porch`);
  }
  const sound = Number.isSafeInteger(length) && length >= 0 && typeof metadata === "string" &&
    typeof done === "boolean";
  if (!sound) throw new Error(`Cannot read ${path}: it is damaged. Delete it`);
  return { length, metadata, done };
}

/** The resumable uploads in one folder. Whoever uses an upload must hold its turn. */
export class TusStore {
  readonly #folder: string;
  readonly #states: string;

  constructor(folder: string) {
    this.#folder = folder;
    this.#states = builtins.path.join(folder, ".tus");
  }

  #pathOf(id: string, extension: "json" | "part"): string {
    return builtins.path.join(this.#states, `${id}.${extension}`);
  }

  async create(length: number, metadata: string): Promise<Upload> {
    // The address is all that guards an upload, so it must be beyond guessing.
    const id = Buffer.from(crypto.getRandomValues(new Uint8Array(16))).toString("hex");
    const upload = { id, length, metadata, done: false, offset: 0, touched: Date.now() };
    await makeFolder(this.#states);
    try {
      await disk().writeFile(this.#pathOf(id, "part"), "", { flag: "wx" });
      await this.save(upload);
    } catch (error) {
      await this.remove(id);
      throw error;
    }
    return upload;
  }

  async save({ id, length, metadata, done }: Upload): Promise<void> {
    const file = await StagedFile.create(this.#states);
    try {
      const text = `${JSON.stringify({ version: VERSION, length, metadata, done })}\n`;
      await file.writer.write(Buffer.from(text));
      await file.writer.finish();
      await file.replace(this.#pathOf(id, "json"));
      await syncFolder(this.#states);
    } finally {
      await file.dispose();
    }
  }

  /** Undefined for an unknown upload, and for an unfinished one whose bytes are gone. */
  async find(id: string): Promise<Upload | undefined> {
    if (!ID.test(id)) return undefined;
    const path = this.#pathOf(id, "json");
    const text = await ifPresent(disk().readFile(path, "utf8"));
    if (text === undefined) return undefined;
    const state = parseState(text, path);
    const entry = state.done ? await entryAt(path) : await entryAt(this.#pathOf(id, "part")) ??
      await entryAt(builtins.path.join(this.#folder, id));
    if (!entry) return undefined;
    const offset = state.done ? state.length : entry.size;
    return { ...state, id, offset, touched: entry.mtimeMs };
  }

  /** A writer that goes on from the upload's offset. */
  async append({ id, offset }: Upload): Promise<FileWriter> {
    return new FileWriter(await disk().open(this.#pathOf(id, "part"), "r+"), offset);
  }

  /** Drops whatever was written past the upload's offset. */
  async rewind({ id, offset }: Upload): Promise<void> {
    await disk().truncate(this.#pathOf(id, "part"), offset);
  }

  /** Moves a whole upload to its final name, unless it is there already, and gives that. */
  async publish(id: string): Promise<string> {
    const path = builtins.path.join(this.#folder, id);
    await ifPresent(disk().rename(this.#pathOf(id, "part"), path));
    await syncFolder(this.#folder);
    return path;
  }

  /** Deletes the file under an upload's final name, if there is one. */
  async unpublish(id: string): Promise<void> {
    await ifPresent(disk().unlink(builtins.path.join(this.#folder, id)));
  }

  /** Forgets an upload. A file under its final name is the app's, and stays. */
  async remove(id: string): Promise<void> {
    await ifPresent(disk().unlink(this.#pathOf(id, "json")));
    await ifPresent(disk().unlink(this.#pathOf(id, "part")));
  }

  /** Removes the uploads that have not changed for `ttlMs`, and halves of ones that a crash left. */
  async sweep(ttlMs: number): Promise<void> {
    for await (const { name } of await ifPresent(disk().opendir(this.#states)) ?? []) {
      const id = name.replace(/\.(json|part)$/, "");
      if (!ID.test(id) || isInUse(id)) continue;
      await takeTurn(id, async () => {
        const touched = (await this.find(id))?.touched ??
          (await entryAt(builtins.path.join(this.#states, name)))?.mtimeMs;
        if (touched !== undefined && Date.now() - touched > ttlMs) await this.remove(id);
      }).catch(() => {}); // A state that we cannot read may be a newer version's, so it stays.
    }
  }
}
