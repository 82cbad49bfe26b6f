import { urlOf } from "./folder.ts";
import { hasStatus, request } from "./request.ts";
import { checkReadable, sendResumable } from "./tus.ts";
import type { Transfer, Upload } from "./upload.ts";

/** A smaller file is quicker to send again than to keep track of. */
const RESUMABLE_BYTES = 8 * 1024 * 1024;

async function makeFolder(path: readonly string[], signal: AbortSignal): Promise<void> {
  const make = () =>
    request("MKCOL", urlOf(path), { signal }).catch((error) => {
      // It is there already.
      if (!hasStatus(error, 405)) throw error;
    });
  try {
    await make();
  } catch (error) {
    if (!hasStatus(error, 409) || path.length === 1) throw error;
    await makeFolder(path.slice(0, -1), signal);
    await make();
  }
}

async function put(upload: Upload, transfer: Transfer): Promise<string | undefined> {
  const { path, file, ifTaken } = upload;
  const url = urlOf(path) + (ifTaken === "keep-both" ? "?keep-both" : "");
  const headers = ifTaken ? undefined : { "if-none-match": "*" };
  try {
    return (await request("PUT", url, { ...transfer, headers, body: file })).response?.name;
  } catch (error) {
    if (hasStatus(error, 0)) await checkReadable(file!);
    throw hasStatus(error, 412) ? new Error("Another file has taken the name meanwhile") : error;
  }
}

/** Stores a file or a folder, and gives the name that it got, if the server tells it. */
export async function send(upload: Upload, transfer: Transfer): Promise<string | undefined> {
  if (upload.kind === "folder") return void await makeFolder(upload.path, transfer.signal);
  return await (upload.size >= RESUMABLE_BYTES ? sendResumable : put)(upload, transfer);
}
