/** How long an upload may go without progress before its connection counts as lost. */
const STALL_MS = 60_000;
/** The same after its last byte, when the server may be writing to a slow disk. */
const REPLY_MS = 180_000;

export interface RequestOptions {
  headers?: Record<string, string>;
  body?: Blob | string;
  responseType?: "json" | "document";
  signal?: AbortSignal;
  onProgress?(sentBytes: number): void;
}

/** A refusal by the server, or with status 0 a lost connection. */
export class RequestError extends Error {
  readonly status: number;
  readonly reply: XMLHttpRequest;

  constructor(reply: XMLHttpRequest) {
    const { status, response } = reply;
    const fallback = status ? `The server answered ${status}` : "Cannot reach the server";
    super(typeof response?.detail === "string" ? response.detail : fallback);
    this.status = status;
    this.reply = reply;
  }
}

export function hasStatus(error: unknown, ...statuses: number[]): error is RequestError {
  return error instanceof RequestError && statuses.includes(error.status);
}

/**
 * Sends a request to a path of this origin, and rejects unless it succeeds. Only XMLHttpRequest
 * reports an upload's progress in every browser, and parses a page under Trusted Types.
 */
export function request(
  method: string,
  path: string,
  { headers = {}, body, responseType = "json", signal, onProgress }: RequestOptions = {},
): Promise<XMLHttpRequest> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const xhr = new XMLHttpRequest();
    const abort = () => xhr.abort();
    let stallTimer: ReturnType<typeof setTimeout> | undefined;
    // The page's own address may hold a password. With it, each request would go twice.
    const url = new URL(location.origin + path);
    xhr.open(method, url);
    xhr.responseType = responseType;
    for (const [name, value] of Object.entries(headers)) xhr.setRequestHeader(name, value);
    if (onProgress) {
      xhr.upload.onloadstart = xhr.upload.onprogress = ({ loaded, total }) => {
        clearTimeout(stallTimer);
        stallTimer = setTimeout(abort, loaded < total ? STALL_MS : REPLY_MS);
        onProgress(loaded);
      };
    }
    xhr.onloadend = () => {
      clearTimeout(stallTimer);
      signal?.removeEventListener("abort", abort);
      if (xhr.status < 200 || xhr.status >= 300) {
        reject(signal?.aborted ? signal.reason : new RequestError(xhr));
      } else if (new URL(xhr.responseURL).pathname !== url.pathname) {
        // The 200 of a sign-in page must not pass for a saved file.
        reject(new Error("The server led to another page. You may have to sign in again"));
      } else resolve(xhr);
    };
    signal?.addEventListener("abort", abort);
    xhr.send(body);
  });
}
