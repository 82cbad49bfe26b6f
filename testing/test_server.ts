// deno-lint-ignore-file no-explicit-any -- An alias in a public signature would be public too.
import { connect, type ConnectOptions, type HostPeer, type Peer } from "../client/mod.ts";
import type { FetchHandler, Router, Untyped } from "../router.ts";
import { serve, type Server } from "../server.ts";
import { checkDelay, checkOptions } from "../util/options.ts";
import { type TestEvents, testEvents, type TestSocket, testSocket } from "./clients.ts";
import { CookieStore } from "./cookie_store.ts";
import { MessageQueue } from "./message_queue.ts";

/** Options of {@linkcode testServer}. */
export interface TestServerOptions {
  /** How long `next()` and `connect()` wait before they reject. Default: 10 000. */
  timeoutMs?: number;
  /** As for `serve`. */
  engine?: "node";
}

/** Options of {@linkcode TestServer.socket}. */
export interface TestSocketOptions {
  /** Headers for the handshake. */
  headers?: RequestInit["headers"];
  /** The subprotocols to offer. */
  protocols?: string[];
}

/** A page that is connected to a bridge. `next` gives the next message that the host sent it. */
export type TestPage<HostApi = any> = HostPeer<HostApi> & { next(): Promise<any> };

/** An app on a free port, and one user of it, whose cookies go with all that they open. */
export interface TestServer extends AsyncDisposable {
  /** Where the app is, with no final slash. */
  readonly url: string;
  /** As `fetch`, for a path. It keeps cookies, and follows only redirects within the app. */
  fetch(path: string | URL | Request, init?: RequestInit): Promise<Response>;
  /** Opens a WebSocket. Rejects if it is refused. */
  socket(path: string, options?: TestSocketOptions): Promise<TestSocket>;
  /** Opens an event stream. Rejects for any other answer. */
  events(path: string, init?: RequestInit): Promise<TestEvents>;
  /** Connects to a bridge as a page does. `url` is a path, by default "/_bridge". */
  connect<HostApi = any>(options?: ConnectOptions & { url?: string }): Promise<TestPage<HostApi>>;
  /** Another user of the same app, with no cookies yet. */
  newUser(): TestServer;
  /** Closes what its users opened, and stops the app. `await using` does this. */
  stop(): Promise<void>;
}

const MAX_REDIRECTS = 20;

/** Serves an app on a free port of this machine, until it is stopped. */
export async function testServer<State extends Untyped>(
  app: Router<State> | FetchHandler,
  options: TestServerOptions = {},
): Promise<TestServer> {
  checkOptions("testServer", options, ["timeoutMs", "engine"]);
  const timeoutMs = checkDelay("timeoutMs", options.timeoutMs ?? 10_000);
  return new TestUser(await serve(app, { port: 0, engine: options.engine }), timeoutMs, []);
}

class TestUser implements TestServer {
  readonly url: string;
  readonly #server: Server;
  readonly #timeoutMs: number;
  /** Of all users. They would try to reconnect for ever. */
  readonly #pages: Peer[];
  readonly #cookies = new CookieStore();

  constructor(server: Server, timeoutMs: number, pages: Peer[]) {
    this.url = server.url;
    this.#server = server;
    this.#timeoutMs = timeoutMs;
    this.#pages = pages;
  }

  #urlOf(path: string | URL): URL {
    const url = new URL(String(path).startsWith("/") ? this.url + path : path, this.url);
    if (url.origin === this.url) return url;
    throw new TypeError(`Cannot reach ${url}: it is not this app. Pass a path, such as "/users"`);
  }

  // Bound, so that it can be the `fetch` of a typed client.
  readonly fetch = async (
    path: string | URL | Request,
    init: RequestInit = {},
  ): Promise<Response> => {
    if (path instanceof Request) {
      const { url, method, headers, redirect, signal } = path;
      const body = path.body && await path.arrayBuffer();
      return await this.fetch(url, { method, headers, redirect, signal, body, ...init });
    }
    let url = this.#urlOf(path);
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const headers = this.#cookies.headersFor(url, init.headers);
      const response = await fetch(url, { ...init, headers, redirect: "manual" });
      this.#cookies.keep(url, response.headers.getSetCookie());
      const next = init.redirect === "manual" ? undefined : redirectOf(response, url);
      if (next === undefined) return response;
      await response.body?.cancel();
      if (init.redirect === "error") break;
      url = next;
      init = redirected(init, response.status);
    }
    throw new TypeError(`Cannot fetch ${path}: it redirects more often than is allowed`);
  };

  #plainHeaders(url: URL, given: RequestInit["headers"]): Record<string, string> {
    const plain: Record<string, string> = {};
    this.#cookies.headersFor(url, given).forEach((value, name) => plain[name] = value);
    return plain;
  }

  async socket(path: string, options: TestSocketOptions = {}): Promise<TestSocket> {
    checkOptions("socket", options, ["headers", "protocols"]);
    const url = this.#urlOf(path);
    // Outside a browser, every runtime takes these options in place of the protocols.
    const init = {
      protocols: options.protocols,
      headers: this.#plainHeaders(url, options.headers),
    };
    const socket = new WebSocket(url.href.replace("http", "ws"), init as unknown as string[]);
    return await testSocket(socket, path, this.#timeoutMs);
  }

  async events(path: string, init: RequestInit = {}): Promise<TestEvents> {
    const headers = new Headers(init.headers);
    if (!headers.has("accept")) headers.set("accept", "text/event-stream");
    return await testEvents(await this.fetch(path, { ...init, headers }), path, this.#timeoutMs);
  }

  async connect<HostApi>(
    options: ConnectOptions & { url?: string } = {},
  ): Promise<TestPage<HostApi>> {
    const { url: path = "/_bridge" } = options;
    const messages = new MessageQueue<unknown>(`the bridge at ${path}`, this.#timeoutMs);
    const connected = Promise.withResolvers<void>();
    const fail = (why: string): void =>
      connected.reject(new Error(`Cannot connect to a bridge at ${path}: ${why}`));
    const page = connect<HostApi>({
      ...options,
      url: this.#urlOf(path),
      headers: () => this.#plainHeaders(this.#urlOf(path), options.headers?.()),
      onMessage: (message) => (messages.add(message), options.onMessage?.(message)),
      onConnect: () => (connected.resolve(), options.onConnect?.()),
      onRefused: (status) => (fail(`it answered ${status}`), options.onRefused?.(status)),
    });
    this.#pages.push(page);
    const timer = setTimeout(fail, this.#timeoutMs, `it did not answer in ${this.#timeoutMs} ms`);
    try {
      await connected.promise;
      return Object.assign(page, { next: messages.next });
    } catch (error) {
      page.close();
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  newUser(): TestServer {
    return new TestUser(this.#server, this.#timeoutMs, this.#pages);
  }

  stop(): Promise<void> {
    for (const page of this.#pages.splice(0)) page.close();
    // A test need not read every response, so do not wait for those.
    return this.#server.stop({ timeoutMs: 500 });
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }
}

/** Where a response leads, if that is within the app. */
function redirectOf({ status, headers }: Response, from: URL): URL | undefined {
  const location = [301, 302, 303, 307, 308].includes(status) ? headers.get("location") : null;
  const url = location === null ? null : URL.parse(location, from.href);
  return url?.origin === from.origin ? url : undefined;
}

/** The request that follows a redirect, which is a GET where a browser makes it one. */
function redirected(init: RequestInit, status: number): RequestInit {
  const method = init.method?.toUpperCase();
  const becomesGet = status === 303 ? method !== "HEAD" : status < 303 && method === "POST";
  if (!becomesGet) return init;
  const headers = new Headers(init.headers);
  for (const name of ["content-type", "content-length", "content-encoding"]) headers.delete(name);
  return { ...init, method: "GET", body: undefined, headers };
}
