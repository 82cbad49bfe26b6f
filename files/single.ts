import type { RequestParts } from "../context/parts.ts";
import { disposition } from "../http/disposition.ts";
import { builtins } from "../runtime/builtins.ts";
import { locate } from "./locate.ts";
import type { ServeFileOptions } from "./options.ts";
import { DEFAULT_CACHE_CONTROL, sendFile } from "./send.ts";
import type { Soon } from "./source.ts";

/** The work of `serveFile`. */
export async function answerWithFile(
  parts: RequestParts,
  path: string | URL,
  options: ServeFileOptions,
): Promise<Response> {
  const { contentType, download, status, cacheControl = DEFAULT_CACHE_CONTROL } = options;
  const file = await locate(path, options);
  const send = (onEnd?: () => void): Soon<Response> => {
    let headers: Record<string, string> | undefined;
    if (contentType) headers = { "content-type": contentType };
    if (download) {
      const name = download === true ? builtins.path.basename(file.path) : download;
      headers = { ...headers, "content-disposition": disposition("attachment", name) };
    }
    return sendFile(parts, file, {
      cacheControl,
      headers,
      status: status === 200 ? undefined : status,
      onEnd,
      isNamedByApp: true,
    });
  };
  if (!options.temporary) return send();
  const { sendTemporary } = await import("./temporary.ts");
  return sendTemporary(parts.connection, file, send);
}
