// The addresses of a share. The server and the page's script both use this.

/** Names as a relative URL. A colon is escaped too, so no name can pass for a scheme. */
export function encodeNames(names: readonly string[]): string {
  return names.map((name) => encodeURIComponent(name.toWellFormed())).join("/");
}

/** The URL path of a folder, with its final slash. */
export function folderUrl(base: string, names: readonly string[]): string {
  return base + encodeNames([...names, ""]);
}
