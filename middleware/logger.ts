import type { Context } from "../context/types.ts";
import { checkOptions } from "../util/options.ts";
import { encodePath, endsInSlash, escapeUrl, readPath } from "../http/path.ts";
import type { Middleware } from "../routing/types.ts";

/** One answered request, as {@linkcode logger} reports it. Every text is printable ASCII. */
export interface LogEntry {
  /** Such as "GET". */
  readonly method: string;
  /**
   * Percent-encoded and cut at 1000 characters, so that a client cannot forge a line or steer a
   * terminal. It has no query, and has "***" for a parameter whose name holds `token`, `secret`,
   * `password`, `apiKey`, `jwt` or `signature`.
   */
  readonly path: string;
  /** The response's status. */
  readonly status: number;
  /** The time until the response began. A body that streams takes longer. */
  readonly durationMs: number;
  /** The peer's address. */
  readonly ip: string | undefined;
}

/** Options of {@linkcode logger}. */
export interface LoggerOptions {
  /**
   * Takes each line, the facts behind it for a format of your own, and the context, for a request
   * id or a user. Default: `console.log`. If it fails, the request is still answered.
   */
  write?(line: string, entry: LogEntry, ctx: Context): unknown;
}

const MAX_TEXT = 1000;
const SECRET_NAME = /token|secret|password|api_?key|jwt|signature/i;

function printable(text: string): string {
  const short = text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}...` : text;
  // A stray "%" stays, or the line of its 400 would show a URL that is correct.
  return short.split("%").map(escapeUrl).join("%");
}

// The query is left out whole: a token can stand there under any name, or under none.
function pathOf(ctx: Context): string {
  const { pathname } = ctx.url;
  try {
    const { segments } = readPath(pathname, false);
    const secrets = Object.entries(ctx.params).filter(([name]) => SECRET_NAME.test(name))
      .flatMap(([, value]) => [String(value), ...String(value).split("/")]);
    const hidden = new Set(secrets);
    const shown = segments.map((segment) =>
      hidden.has(segment.split("/")[0]!) || hidden.has(segment) ? "***" : segment
    );
    return encodePath(shown) + (shown.length > 0 && endsInSlash(pathname) ? "/" : "");
  } catch {
    return pathname; // It is malformed, and its 400 is worth a line too.
  }
}

/**
 * Logs a line such as `GET /api/users 200 1.2 ms` for each request. Queries, headers and bodies are
 * never logged. Add it first, so that it sees what other middleware refuses.
 */
export function logger(options: LoggerOptions = {}): Middleware {
  checkOptions("logger", options, ["write"]);
  const { write = (line: string) => console.log(line) } = options;
  if (typeof write !== "function") {
    throw new TypeError("Cannot set up logger: write logger({ write: (line) => ... })");
  }
  const report = async (ctx: Context, entry: LogEntry): Promise<void> => {
    const { method, path, status, durationMs } = entry;
    try {
      await write(`${method} ${path} ${status} ${durationMs.toFixed(1)} ms`, entry, ctx);
    } catch (error) {
      console.error("Cannot log a request:", error);
    }
  };
  return async (ctx, next) => {
    const { ip } = ctx; // The runtimes forget it once the client has left.
    const started = performance.now();
    const { status } = await next();
    const durationMs = performance.now() - started;
    const path = printable(pathOf(ctx));
    report(ctx, { method: printable(ctx.method), path, status, durationMs, ip });
  };
}
