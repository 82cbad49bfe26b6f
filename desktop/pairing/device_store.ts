import { randomBytes } from "../../auth/crypto.ts";
import type { SessionStore } from "../../auth/sessions.ts";
import { errorCode } from "../../http/errors.ts";
import { builtins } from "../../runtime/builtins.ts";
import { privateFileWriter } from "../private_file.ts";

const VERSION = 1;

/** A browser that has been paired. It is `ctx.user` under a {@linkcode Pairing}'s middleware. */
export interface PairedDevice {
  /** For `revoke`. It is no secret. */
  readonly id: string;
  /** What its user called it. It is their text, so escape it where you show it. */
  readonly name: string;
  /** When it was paired, in milliseconds since 1970. */
  readonly pairedAt: number;
}

/** A session's record, as `Sessions` writes it. */
interface DeviceSession {
  readonly expiresAt: number;
  readonly user: PairedDevice;
}

interface Contents {
  readonly v: number;
  readonly hostId: string;
  /** By the hash of each token. */
  readonly sessions: Record<string, DeviceSession>;
}

function isWhole({ hostId, sessions }: Contents): boolean {
  return /^[\da-f]+$/.test(hostId) &&
    Object.values(sessions).every(({ expiresAt, user }) =>
      typeof expiresAt === "number" && typeof user.id === "string"
    );
}

/** Undefined if there is no file yet. Any other trouble throws, so that the file is not overwritten. */
function readContents(file: string): Contents | undefined {
  let why = "it is damaged. Restore it, or delete it and pair the devices again";
  let cause: unknown;
  try {
    const contents: Contents = JSON.parse(builtins.fs.readFileSync(file, "utf8").trim());
    if (contents.v === VERSION && isWhole(contents)) return contents;
    if (contents.v > VERSION) why = "a later version of Porch wrote it";
  } catch (error) {
    if (errorCode(cause = error) === "ENOENT") return undefined;
    if (!(error instanceof SyntaxError || error instanceof TypeError)) {
      why = (error as Error).message;
    }
  }
  throw new Error(`Cannot read the paired devices in ${file}: ${why}`, { cause });
}

/** The sessions of paired devices: in memory, and with a file also over a restart. */
export class DeviceStore implements SessionStore {
  /** Tells this host's cookie from those of other programs on the machine. */
  readonly hostId: string;
  readonly #sessions: Map<string, DeviceSession>;
  readonly #write: (() => Promise<void>) | undefined;

  constructor(file: string | undefined) {
    const contents = file === undefined ? undefined : readContents(file);
    this.#write = file === undefined ? undefined : privateFileWriter(file, () => this.#toText());
    this.hostId = contents?.hostId ?? randomBytes(4).toString("hex");
    this.#sessions = new Map(Object.entries(contents?.sessions ?? {}));
  }

  devices(): PairedDevice[] {
    return [...this.#sessions.values()].filter(({ expiresAt }) => Date.now() < expiresAt)
      .map(({ user }) => ({ ...user }));
  }

  get(key: string): string | undefined {
    return JSON.stringify(this.#sessions.get(key));
  }

  async set(key: string, record: string): Promise<void> {
    this.#sessions.set(key, JSON.parse(record));
    try {
      await this.save();
    } catch (error) {
      this.#sessions.delete(key);
      throw error;
    }
  }

  /** `Sessions` drops a session that has expired. The file can wait for the next change. */
  delete(key: string): void {
    this.#sessions.delete(key);
  }

  /** False if there is no such device. The file changes only with `save`. */
  forget(id: string): boolean {
    const [key] = [...this.#sessions].find(([, { user }]) => user.id === id) ?? [];
    return this.#sessions.delete(key!);
  }

  async save(): Promise<void> {
    await this.#write?.();
  }

  #toText(): string {
    const sessions = Object.fromEntries(this.#sessions);
    const contents: Contents = { v: VERSION, hostId: this.hostId, sessions };
    return `${JSON.stringify(contents, null, 2)}\n`;
  }
}
