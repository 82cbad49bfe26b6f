/** The cookies of one host, kept by their path and lifetime as a browser keeps them. */
export class CookieStore {
  readonly #cookies = new Map<string, { pair: string; path: string; expiresAt: number }>();

  /** Takes in the Set-Cookie lines of the response to `url`. */
  keep(url: URL, lines: readonly string[]): void {
    for (const line of lines) {
      const attribute = (name: string): string | undefined =>
        new RegExp(`;\\s*${name}=([^;]*)`, "i").exec(line)?.[1]?.trim();
      const pair = line.split(";")[0]!.trim();
      const path = attribute("path") || url.pathname.replace(/\/[^/]*$/, "") || "/";
      const maxAge = attribute("max-age");
      const expiresAt = maxAge
        ? Date.now() + Number(maxAge) * 1000
        : Date.parse(attribute("expires") ?? "");
      this.#cookies.set(`${pair.split("=")[0]};${path}`, { pair, path, expiresAt });
    }
  }

  /** These headers, with the cookies for `url` unless they have a Cookie of their own. */
  headersFor(url: URL, given?: RequestInit["headers"]): Headers {
    const headers = new Headers(given);
    const pairs = [...this.#cookies.values()]
      .filter(({ path, expiresAt }) =>
        !(expiresAt <= Date.now()) && `${url.pathname}/`.startsWith(path.replace(/\/?$/, "/"))
      )
      .sort((a, b) => b.path.length - a.path.length).map(({ pair }) => pair);
    if (pairs.length > 0 && !headers.has("cookie")) headers.set("cookie", pairs.join("; "));
    return headers;
  }
}
