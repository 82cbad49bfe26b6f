/** Where the path starts in a request's URL, which on Bun may be a bare path. */
export function pathStart(url: string): number {
  if (url.charCodeAt(0) === 0x2f) return 0;
  const start = url.indexOf("/", url.indexOf("/") + 2);
  return start < 0 ? url.length : start;
}

/** The host and port in a request's URL. */
export function authorityOf(url: string): string {
  return url.slice(url.indexOf("/") + 2, pathStart(url));
}
