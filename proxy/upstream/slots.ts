import { atLimit } from "../../live/limits.ts";

/** Counted across all proxies, because the runtime's own cap is for the whole process. */
let open = 0;
let dropped: FinalizationRegistry<() => void> | undefined;

/** Counts a request to a target until the function that it gives is called, or throws a 503. */
export function takeSlot(maxRequests: number): () => void {
  if (open >= maxRequests) {
    throw atLimit(
      `Cannot forward the request: the proxy is at its limit of ${maxRequests} open requests`,
    );
  }
  open++;
  let held = true;
  return () => {
    if (held) open--;
    held = false;
  };
}

/** Middleware may replace a response and never read or cancel its body, which would hold a slot. */
export function abortWhenDropped(body: ReadableStream, aborter: AbortController): void {
  (dropped ??= new FinalizationRegistry((abort) => abort()))
    .register(body, aborter.abort.bind(aborter));
}
