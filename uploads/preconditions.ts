import type { Context } from "../context/types.ts";
import { validatorsOf } from "../files/cache.ts";
import { ownTagsIn } from "../files/served_file.ts";
import { listMatches, parseHttpDate, type Validators } from "../http/conditions.ts";
import { HttpError, quote } from "../http/errors.ts";
import { builtins } from "../runtime/builtins.ts";
import type { Disk } from "../disk/disk.ts";

const CHANGED = "it has changed since you read it. Get it again";

/** What a request demands of a file before it may replace it (RFC 9110, 13.1). */
export class Preconditions {
  readonly #match: string[] | undefined;
  readonly #noneMatch: string | undefined;
  /** NaN if the request has no date that counts. */
  readonly #sinceMs: number;
  /** The tag that each file had when it was first checked. */
  readonly #firstTags = new Map<string, string | undefined>();

  constructor(ctx: Context) {
    const match = ctx.header("if-match");
    const tags = match === "*" ? [match] : ownTagsIn(match ?? "");
    // Any other tag is the app's own, and the app's to check.
    this.#match = tags.length > 0 ? tags : undefined;
    this.#noneMatch = ctx.header("if-none-match");
    this.#sinceMs = match === undefined
      ? parseHttpDate(ctx.header("if-unmodified-since") ?? null)
      : NaN;
  }

  /** Whether the request has any. */
  get exist(): boolean {
    return (this.#match ?? this.#noneMatch) !== undefined || !Number.isNaN(this.#sinceMs);
  }

  /** Throws a 412 unless the file is as the request demands. */
  async check(disk: Disk, path: string): Promise<void> {
    const file = await validatorsOf(disk, path);
    if (!this.#firstTags.has(path)) this.#firstTags.set(path, file?.etag);
    const why = this.#failure(file, this.#firstTags.get(path));
    if (why) throw new HttpError(412, `Cannot save ${quote(builtins.path.basename(path))}: ${why}`);
  }

  #failure(file: Validators | undefined, firstTag: string | undefined): string | undefined {
    if (this.#match !== undefined) {
      if (!file) return "If-Match asks for a file that is not there. Send it without If-Match";
      if (!this.#match.some((tag) => tag === "*" || tag === file.etag)) return CHANGED;
    }
    // A date is in whole seconds, so only the tag shows a change made while this upload arrived.
    const isNewer = file?.etag !== firstTag || (file?.modifiedMs ?? 0) > this.#sinceMs;
    if (!Number.isNaN(this.#sinceMs) && isNewer) return CHANGED;
    if (file && this.#noneMatch !== undefined && listMatches(this.#noneMatch, file.etag, true)) {
      return "it exists, and If-None-Match forbids replacing it";
    }
  }
}
