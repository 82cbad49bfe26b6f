import type { Connection } from "../engines/connection.ts";
import { unref } from "../runtime/mod.ts";
import type { ServedFile } from "./served_file.ts";
import { isMissing } from "./source.ts";

/** With no socket to watch, the caller of `router.fetch` has this long to start reading. */
const NO_SOCKET_MS = 60_000;

/** Deletes a file once the response has ended in any way, or now if its content is in memory. */
export async function deleteAfterResponse(connection: Connection, file: ServedFile): Promise<void> {
  const remove = (): Promise<void> =>
    file.source.disk.unlink(file.path).catch((error) => {
      if (!isMissing(error)) {
        console.error("Cannot delete the temporary file %s:", file.path, error);
      }
    });
  if (file.bytes) return await remove();
  const timer = connection.server ? undefined : setTimeout(remove, NO_SOCKET_MS);
  if (timer) unref(timer);
  connection.onEnd(() => {
    clearTimeout(timer);
    remove();
  });
}
