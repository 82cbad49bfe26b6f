import { BoundedMap } from "../util/bounded_map.ts";

const REMEMBERED_MS = 60_000;
const MAX_PATH_CHARACTERS = 1_000_000;

/**
 * Who has just made which empty file. Finder and Explorer store a file in three steps: an empty PUT,
 * a LOCK and the real PUT. Without this, the last two would need `manage`.
 */
export class NewFiles {
  readonly #makers = new BoundedMap<{ client: string; at: number }>(MAX_PATH_CHARACTERS);

  add(path: string, client: string): void {
    this.#makers.set(path, { client, at: performance.now() }, 100 + path.length);
  }

  isFrom(path: string, client: string): boolean {
    const maker = this.#makers.get(path);
    return maker?.client === client && performance.now() - maker.at < REMEMBERED_MS;
  }
}
