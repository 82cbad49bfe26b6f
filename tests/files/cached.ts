import { rawRequest, until } from "../support/mod.ts";

/**
 * Waits until a file is old enough for the cache, which shows as a request that costs one `stat`.
 * `calls` is the list that `interceptDisk` gives. It is left empty.
 */
export function untilCached(server, path, calls) {
  return until(async () => {
    await rawRequest(server, `HEAD ${path}`);
    return calls.splice(0).map(({ name }) => name).join() === "stat";
  });
}
