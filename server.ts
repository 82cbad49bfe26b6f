/**
 * Puts a router on a socket.
 *
 * ```ts no-run
 * import { Router } from "@porch/porch/router";
 * import { serve } from "@porch/porch/server";
 *
 * const server = await serve(new Router().get("/", () => "Hello"), { port: 8080 });
 * console.log(server.url);
 * ```
 *
 * @module
 */

import type { Untyped } from "./context/types.ts";
import type { TrustProxy } from "./http/address/client_address.ts";
import { type ForwardedHeader, forwardedReader } from "./http/address/forwarded.ts";
import { errorCode, HttpError, problemResponse, quote } from "./http/errors.ts";
import {
  bracket,
  hostPatterns,
  isBeyondDns,
  isLoopback,
  parseHostPattern,
} from "./http/address/host.ts";
import { checkDelay, checkOptions, checkTypes, show } from "./util/options.ts";
import { within } from "./util/within.ts";
import { isBlockedPort } from "./http/address/ports.ts";
import { Router } from "./router.ts";
import { Dispatcher } from "./routing/dispatch.ts";
import { type Table, tableOf } from "./routing/table.ts";
import type { FetchHandler } from "./routing/types.ts";
import { whenAborted } from "./engines/connection.ts";
import { isCutOff } from "./engines/special_responses.ts";
import type { Listener, ListenOptions } from "./engines/engine.ts";
import { listenThrough } from "./engines/choose.ts";
import { loggable } from "./runtime/descriptors.ts";
import { sleep } from "./runtime/mod.ts";
import { ServerState } from "./engines/server_state.ts";

export type { ForwardedHeader, TrustProxy };

/** Options of {@linkcode serve}. */
export interface ServeOptions {
  /** Default: 8080. 0 takes any free port. */
  port?: number;
  /** The address to listen on. Default: "127.0.0.1", this machine only. "0.0.0.0" is every network. */
  hostname?: string;
  /** When the port is taken, take the next free one that browsers allow. */
  findPort?: boolean;
  /** Host names to answer to besides localhost, IP addresses and virtual hosts. "*.a.com" works. */
  allowedHosts?: readonly string[];
  /** A certificate chain and its private key, as PEM text. */
  tls?: { cert: string; key: string };
  /**
   * The reverse proxies in front. Their `X-Forwarded-For`, `-Proto`, `-Host` and `-Prefix` then decide
   * `ctx.ip` and `ctx.url`. Default: none, so those headers are ignored.
   */
  trustProxy?: TrustProxy;
  /**
   * The `X-Forwarded-…` headers that those proxies really set. Most pass on a client's own value for
   * the others. Default: all four.
   */
  forwardedHeaders?: readonly ForwardedHeader[];
  /**
   * How long an idle connection stays open, at least. Keep it above the idle time of a load balancer
   * in front. 0 is for ever, and Deno's own server never closes one. Default: 75 000 with
   * `trustProxy`. Otherwise about 10 000 on Bun's own server, and 20 000 on `node:http`.
   */
  keepAliveMs?: number;
  /**
   * How much memory the responses of over 256 KiB that handlers make whole may take together, until
   * their clients have read them. Past it, a GET for another gets 503. Default: 512 MiB.
   */
  maxTotalResponseBytes?: number;
  /** "node" listens through `node:http`, in place of the runtime's own server. */
  engine?: "node";
  /** Stops the server when it aborts. */
  signal?: AbortSignal;
}

/** A listening server. `await using` stops it. */
export interface Server extends AsyncDisposable {
  /**
   * Where to reach it, with no final slash. On every network, this names the loopback address:
   * `networkInterfaces()`, from `node:os`, has those for other devices.
   */
  readonly url: string;
  /** The port that it took. */
  readonly port: number;
  /** The address that it listens on. */
  readonly hostname: string;
  /** False from the moment that `stop` is called. */
  readonly running: boolean;
  /** Resolves once it has stopped. */
  readonly finished: Promise<void>;
  /**
   * Refuses new work, ends streams and polls, closes sockets with 1001, and gives requests in flight
   * `timeoutMs` (default 5000) before it drops them. Then the port is free.
   *
   * New requests get 503, and every `ctx.signal` in use aborts. A `chunked` callback has 250 ms to
   * finish. A second call can shorten the wait. A handler may call this, but should not await it,
   * because it would be waiting for itself.
   */
  stop(options?: { timeoutMs?: number }): Promise<void>;
}

/** How long a peer has to answer our close frame when nothing else holds the server up. */
const SOCKET_GRACE_MS = 500;
const DRAIN_POLL_MS = 5;
/** A balancer keeps an idle connection for 60 s, and answers 502 if we close it as it is reused. */
const PROXY_KEEP_ALIVE_MS = 75_000;

/**
 * Listens for requests, on this machine only unless `hostname` says otherwise.
 *
 * ```ts no-run
 * import { Router, serve } from "@porch/porch";
 *
 * const server = await serve(new Router().get("/", () => "Hello"), { port: 8080 });
 * console.log(server.url);
 * await server.stop();
 * ```
 */
export async function serve<State extends Untyped>(
  app: Router<State> | FetchHandler,
  options: ServeOptions = {},
): Promise<Server> {
  checkOptions("serve", options, [
    "port",
    "hostname",
    "findPort",
    "allowedHosts",
    "tls",
    "trustProxy",
    "forwardedHeaders",
    "keepAliveMs",
    "maxTotalResponseBytes",
    "engine",
    "signal",
  ]);
  checkTypes(options, {
    findPort: "boolean",
    tls: "object",
    signal: "object",
    allowedHosts: ["object", "string"],
  });
  const { port = 8080, hostname = "127.0.0.1", findPort = false, allowedHosts, tls, signal } =
    options;
  const table = tableOf(typeof app === "function" ? new Router().mount("/", app) : app);
  if (!table) {
    throw new TypeError(
      "Cannot serve this value: pass a Router, or a function from Request to Response",
    );
  }
  if (!Number.isInteger(port) || port < 0 || port > 65535) {
    throw new RangeError(
      `Cannot listen on port ${show(port)}: pass a whole number from 0 to 65535`,
    );
  }
  if (typeof hostname !== "string" || hostname === "") {
    throw new TypeError(
      'Cannot listen on an empty hostname: pass "127.0.0.1", or "0.0.0.0" for every network',
    );
  }
  if (tls && !(/-----BEGIN /.test(tls.cert) && /-----BEGIN /.test(tls.key))) {
    throw new TypeError(
      "Cannot use TLS: pass the PEM text of the certificate and key, not their paths",
    );
  }
  signal?.throwIfAborted();
  const checkHost = isLoopback(hostname) || allowedHosts
    ? hostCheck(table, allowedHosts ?? [])
    : undefined;
  const readForwarded = forwardedReader(options);
  const { keepAliveMs = options.trustProxy ? PROXY_KEEP_ALIVE_MS : undefined } = options;

  const state = new ServerState(tls !== undefined, options.maxTotalResponseBytes);
  const listener = await listen(
    {
      hostname: hostname.replace(/^\[(.*)\]$/, "$1"),
      port,
      tls: tls && { cert: String(tls.cert), key: String(tls.key) },
      keepAliveMs: keepAliveMs === undefined ? undefined : checkDelay("keepAliveMs", keepAliveMs),
      server: state,
      handle: new Dispatcher(table, { checkHost, readForwarded }).handle,
      fail(error) {
        // Bun opens a file only now, and it may have gone since it was found.
        if (errorCode(error) === "ENOENT") {
          return problemResponse({ status: 404, message: "Cannot find the file" });
        }
        if (!isCutOff(error)) console.error("Cannot send a response:", loggable(error));
        return problemResponse({ status: 500 });
      },
    },
    findPort,
    options.engine,
  );
  if (isBlockedPort(listener.port)) {
    console.warn(`Browsers refuse to connect to port ${listener.port}. Pass another port`);
  }

  const finished = Promise.withResolvers<void>();
  let deadline = Infinity;
  const stop: Server["stop"] = async ({ timeoutMs = 5000 } = {}) => {
    // A second call can bring the deadline forward, as a second Ctrl-C would.
    deadline = Math.min(deadline, performance.now() + checkDelay("timeoutMs", timeoutMs));
    if (!state.stopping) {
      signal?.removeEventListener("abort", stopOnAbort);
      state.stop();
      finished.resolve(drain(listener, () => deadline));
    }
    await finished.promise;
  };
  const stopOnAbort = (): void => void stop();
  if (signal) whenAborted(signal, stopOnAbort);

  const reachable = { "0.0.0.0": "127.0.0.1", "::": "::1" }[hostname] ?? hostname;
  return {
    url: `${tls ? "https" : "http"}://${bracket(reachable)}:${listener.port}`,
    port: listener.port,
    hostname,
    get running() {
      return !state.stopping;
    },
    finished: finished.promise,
    stop,
    [Symbol.asyncDispose]: () => stop(),
  };
}

/** Stops DNS rebinding, where a page has its own name resolve to this machine. */
function hostCheck(table: Table, allowedHosts: readonly string[]): (name: string) => void {
  const allowed = new Set([allowedHosts].flat().map(parseHostPattern));
  return (name) => {
    if (
      isBeyondDns(name) || table.hasHost(name) ||
      hostPatterns(name).some((pattern) => allowed.has(pattern))
    ) return;
    const why = "it is not one of this server's names. Add it to allowedHosts";
    throw new HttpError(403, `Cannot serve the host ${quote(name)}: ${why}`);
  };
}

async function listen(
  options: ListenOptions,
  findPort: boolean,
  engine?: string,
): Promise<Listener> {
  for (let { port } = options;; port++) {
    if (findPort && isBlockedPort(port)) continue;
    try {
      return await listenThrough(engine, { ...options, port });
    } catch (cause) {
      const code = errorCode(cause);
      // Windows reserves ranges of ports, and reports them as forbidden.
      if (findPort && port > 0 && port < 65535 && (code === "EADDRINUSE" || code === "EACCES")) {
        continue;
      }
      const why = code === "EADDRINUSE"
        ? "the port is in use. Pass another port, or findPort: true"
        : (cause as Error).message;
      const error = new Error(`Cannot listen on ${bracket(options.hostname)}:${port}: ${why}`, {
        cause,
      });
      throw Object.assign(error, { code });
    }
  }
}

async function drain(listener: Listener, deadline: () => number): Promise<void> {
  const socketDeadline = performance.now() + SOCKET_GRACE_MS;
  const isBusy = (): boolean =>
    listener.isBusy() || (listener.hasSockets() && performance.now() < socketDeadline);
  // A handler that called `stop` is not counted as in flight until it has returned.
  await sleep(DRAIN_POLL_MS);
  while (isBusy() && performance.now() < deadline()) await sleep(DRAIN_POLL_MS);
  // The last response counts as complete a moment before it is written.
  await sleep(DRAIN_POLL_MS);
  await within(SOCKET_GRACE_MS, listener.close());
}
