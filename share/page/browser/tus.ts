// Sends a large file with tus 1.0, and goes on from where the server is after a break.

import { currentFolder } from "./folder.ts";
import { hasStatus, request, RequestError, type RequestOptions } from "./request.ts";
import { findUnfinished, forget, isSameFile, remember } from "./unfinished.ts";
import type { Transfer, Upload } from "./upload.ts";

/**
 * How long a request should take. Each costs the server a sync to disk. But after a break a browser
 * may repeat a whole request by itself, in vain.
 */
const CHUNK_MS = 3000;
const MIN_CHUNK_BYTES = 1024 * 1024;
/** Under the 100 MB that common proxies take in one request. */
const MAX_CHUNK_BYTES = 64 * 1024 * 1024;
/** The waits after breaks with no progress between them. After the last, the user gets Retry. */
const WAITS_MS = [500, 1000, 2000, 4000, 8000, 15_000, 30_000];
/** How much progress is worth writing down, to show after a reload. */
const SAVE_EVERY_BYTES = 1024 * 1024;

function tus(method: string, url: string, options: RequestOptions = {}): Promise<XMLHttpRequest> {
  const headers = { "tus-resumable": "1.0.0", ...options.headers };
  return request(method, url, { ...options, headers });
}

function toBase64(text: string): string {
  return btoa(String.fromCharCode(...new TextEncoder().encode(text)));
}

async function create({ path, size, ifTaken }: Upload, signal: AbortSignal): Promise<string> {
  const metadata = [`path ${toBase64(`/${path.join("/")}`)}`];
  if (ifTaken) metadata.push(`ifTaken ${toBase64(ifTaken)}`);
  const headers = { "upload-length": String(size), "upload-metadata": metadata.join(",") };
  const reply = await tus("POST", `${currentFolder().base}.porch/uploads`, { headers, signal });
  return new URL(reply.getResponseHeader("location")!, reply.responseURL).pathname;
}

function offsetOf(reply: XMLHttpRequest): number {
  const offset = reply.getResponseHeader("upload-offset") ?? "";
  if (/^\d+$/.test(offset)) return Number(offset);
  throw new Error("Cannot send the file: a proxy has removed the Upload-Offset header");
}

function isOffsetConflict(error: unknown): boolean {
  return hasStatus(error, 409) && error.reply.getResponseHeader("upload-offset") !== null;
}

/** Ends early if the network comes back, or the user cancels. */
function wait(ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = () => {
      clearTimeout(timer);
      removeEventListener("online", end);
      signal.removeEventListener("abort", end);
      resolve();
    };
    const timer = setTimeout(end, ms);
    addEventListener("online", end);
    signal.addEventListener("abort", end);
  });
}

/** A browser reports a file that has changed or gone as a lost connection. This tells them apart. */
export async function checkReadable(file: File): Promise<void> {
  await file.slice(0, 1).arrayBuffer().catch(() => {
    throw new Error("Cannot read the file: it has changed or moved. Choose it again");
  });
}

/** Frees the server's part of an upload. If that fails, the part expires there. */
export function discard(path: readonly string[], url = findUnfinished(path)?.url): void {
  forget(path);
  if (url) tus("DELETE", url).catch(() => {});
}

/** Gives the name that the file was saved under, if the server tells it. */
export async function sendResumable(
  upload: Upload,
  transfer: Transfer,
): Promise<string | undefined> {
  const { path, size, ifTaken } = upload;
  const { signal } = transfer;
  const file = upload.file!;
  const earlier = findUnfinished(path);
  let url = isSameFile(earlier, file) && earlier.ifTaken === ifTaken ? earlier.url : undefined;
  if (!url) discard(path);
  let [offset, savedBytes, breaks] = [0, -Infinity, 0];

  function onProgress(sentBytes: number): void {
    transfer.onProgress(sentBytes);
    if (sentBytes < size && Math.abs(sentBytes - savedBytes) < SAVE_EVERY_BYTES) return;
    savedBytes = sentBytes;
    remember({ path, size, lastModified: file.lastModified, url: url!, ifTaken, sentBytes });
  }

  async function sendRest(url: string): Promise<XMLHttpRequest> {
    let reply = await tus("HEAD", url, { signal });
    transfer.onResume(offsetOf(reply));
    for (let chunkBytes = MIN_CHUNK_BYTES; offsetOf(reply) < size;) {
      if (offsetOf(reply) > offset) breaks = 0;
      offset = offsetOf(reply);
      const startedAt = performance.now();
      reply = await tus("PATCH", url, {
        headers: {
          "upload-offset": String(offset),
          "content-type": "application/offset+octet-stream",
        },
        body: file.slice(offset, offset + chunkBytes),
        signal,
        onProgress: (bytes) => onProgress(offset + bytes),
      });
      const fitting = Math.round(chunkBytes * CHUNK_MS / (performance.now() - startedAt));
      chunkBytes = Math.min(Math.max(fitting, MIN_CHUNK_BYTES), MAX_CHUNK_BYTES);
    }
    return reply;
  }

  while (true) {
    try {
      url ??= await create(upload, signal);
      const name = (await sendRest(url)).getResponseHeader("porch-name");
      forget(path);
      return name === null ? undefined : decodeURIComponent(name);
    } catch (error) {
      const hasExpired = url !== undefined && hasStatus(error, 404, 410);
      const isBreak = hasStatus(error, 0, 408, 502, 503, 504) || isOffsetConflict(error);
      // A refusal of the name is final. After any other, such as a full disk, Retry goes on.
      const isRefused = !isBreak && error instanceof RequestError &&
        [403, 409, 412, 413].includes(error.status);
      if (signal.aborted || isRefused) discard(path, url);
      if (!(isBreak || hasExpired) || breaks === WAITS_MS.length) throw error;
      if (hasExpired) [url, offset, savedBytes] = [undefined, 0, -Infinity];
      else transfer.onBreak();
      await checkReadable(file);
      await wait(WAITS_MS[breaks++]!, signal);
    }
  }
}
