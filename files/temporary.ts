import type { MaybePromise } from "../disk/types.ts";
import type { Connection } from "../engines/connection.ts";
import { unref } from "../runtime/mod.ts";
import type { ServedFile } from "./served_file.ts";
import { isMissing } from "./source.ts";

const POLL_MS = 500;
/** With no socket to watch, the caller of `router.fetch` has this long to start reading. */
const NO_SOCKET_MS = 60_000;

/** Sends a file, and deletes it once the response has ended in any way. */
export async function sendTemporary(
  connection: Connection,
  { path, source }: ServedFile,
  send: (onEnd: () => void) => MaybePromise<Response>,
): Promise<Response> {
  let removal: Promise<void> | undefined;
  const remove = (): void => {
    clearInterval(timer);
    removal ??= source.disk.unlink(path).catch((error) => {
      if (!isMissing(error)) console.error("Cannot delete the temporary file %s:", path, error);
    });
  };
  // Middleware may drop the response without a word. A file that is already open is still sent.
  const timer = setInterval(
    () => connection.isOpen() || remove(),
    connection.server ? POLL_MS : NO_SOCKET_MS,
  );
  unref(timer);
  try {
    return await send(remove);
  } catch (error) {
    remove();
    throw error;
  } finally {
    await removal;
  }
}
