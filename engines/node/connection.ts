import type { IncomingMessage, ServerResponse } from "node:http";
import { parseHost } from "../../http/address/host.ts";
import { Connection, type Ended, type ResponseTemplate } from "../connection.ts";
import type { ListenOptions } from "../engine.ts";
import { unref } from "../../runtime/mod.ts";
import { IncomingBody } from "./body.ts";
import { LazyResponse } from "./lazy_response.ts";
import type { ClientSocket, QueuedRequest } from "./client_socket.ts";
import { ResponseWriter } from "./response.ts";
import { NodeSocket, switchingHead } from "./socket.ts";
import type { SocketEvents, UpgradeOptions } from "../socket.ts";
import { switchingResponse } from "../special_responses.ts";
import type { BodyInit, FilePart } from "../../runtime/types.ts";

/** The pauses between probes of a client that has stopped sending. The later ones outlast a slow network. */
const PROBE_MS = [20, 30, 400, 2000];
const RECHECK_MS = 200;

/** Deno and Bun make a Response quickly, and have native code that would refuse a stand-in. */
const SLOW_RESPONSES = !("Deno" in globalThis || "Bun" in globalThis);

/** The target of a request line, as the other engines give it. */
function targetOf(sent: string): string {
  if (sent === "*") return "/*";
  if (!/[\x80-\xff]/.test(sent)) return sent;
  return sent.replace(
    /[\x80-\xff]/g,
    (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

/** One request to `node:http`. Its `Request` is made only if someone asks for it. */
export class NodeConnection extends Connection implements QueuedRequest {
  readonly #options: ListenOptions;
  readonly #client: ClientSocket;
  readonly #incoming: IncomingMessage;
  /** For a WebSocket handshake, the bytes that followed it. */
  readonly #early: Uint8Array | undefined;
  #outgoing: ServerResponse | undefined;
  #writer: ResponseWriter | undefined;
  #request: Request | undefined;
  #body: IncomingBody | undefined;
  /** Whether the body was read with no Request. One that is made later shows it as used. */
  #bodyTaken = false;
  /** The latest response whose body is at hand. */
  #whole: { response: Response; body: string | Uint8Array } | undefined;
  #state: "open" | "sent" | "left" = "open";
  #onDeparture: (() => void)[] | undefined;
  #probing = false;
  #hasFailed = false;
  #onEnd: (() => void) | undefined;

  /** `output` is the response to write to, or for a handshake the bytes that followed it. */
  constructor(
    options: ListenOptions,
    client: ClientSocket,
    incoming: IncomingMessage,
    output: ServerResponse | Uint8Array,
  ) {
    super(incoming.method!, options.server);
    this.#options = options;
    this.#client = client;
    this.#incoming = incoming;
    if (output instanceof Uint8Array) this.#early = output;
    else this.#outgoing = output;
  }

  // The request.

  override get url(): string {
    return targetOf(this.#incoming.url!);
  }

  host(authority: string): string | null {
    return this.peek("host") ?? (authority || null);
  }

  protected override keptHeader(name: string): string | null {
    return this.peek(name.toLowerCase());
  }

  // From the raw list, because `incoming.headers` drops the repeats of some, such as a second Host.
  override peek(name: string): string | null {
    const raw = this.#incoming.rawHeaders;
    let value: string | null = null;
    for (let i = 0; i < raw.length; i += 2) {
      if (raw[i]!.length !== name.length || raw[i]!.toLowerCase() !== name) continue;
      value = value === null
        ? raw[i + 1]!
        : `${value}${name === "cookie" ? ";" : ","} ${raw[i + 1]}`;
    }
    return value;
  }

  protected address(): string | undefined {
    return this.#client.address;
  }

  get request(): Request {
    return this.#request ??= this.#makeRequest();
  }

  #makeRequest(): Request {
    const { method } = this;
    const headers = new Headers();
    const raw = this.#incoming.rawHeaders;
    for (let i = 0; i < raw.length; i += 2) headers.append(raw[i]!, raw[i + 1]!);
    if (headers.has("cookie")) headers.set("cookie", this.peek("cookie")!);
    const host = headers.get("host") ?? "";
    const origin = `http${this.secure ? "s" : ""}://${parseHost(host) ? host : "localhost"}`;
    const aborter = new AbortController();
    this.onDeparture(() => aborter.abort(new DOMException("The client left", "AbortError")));
    const hasBody = method !== "GET" && method !== "HEAD" && this.#hasBody();
    // A Request cannot be made with this method, though one can arrive.
    const isForbidden = method === "TRACE";
    const request = new Request(origin + this.url.replace(/^\w+:\/\/[^/?]*/, ""), {
      method: isForbidden ? "POST" : method,
      headers,
      body: !hasBody ? null : this.#bodyTaken ? "" : this.#openBody().stream(),
      signal: aborter.signal,
      duplex: "half",
    } as RequestInit);
    if (this.#bodyTaken) request.body?.cancel();
    return isForbidden ? Object.defineProperty(request, "method", { value: method }) : request;
  }

  #hasBody(): boolean {
    return Number(this.peek("content-length")) > 0 || this.peek("transfer-encoding") !== null;
  }

  override get bodyUsed(): boolean {
    return this.#request?.bodyUsed ?? this.#bodyTaken;
  }

  override readSmallBody(): Promise<Uint8Array<ArrayBuffer>> {
    if (this.#request || this.method === "GET" || this.method === "HEAD") {
      return super.readSmallBody();
    }
    this.#bodyTaken = true;
    return this.#openBody().whole(Number(this.peek("content-length")));
  }

  #openBody(): IncomingBody {
    this.#body ??= new IncomingBody(this.#incoming, () => {
      if (this.#expectsContinue() && this.#state === "open" && !this.#outgoing?.headersSent) {
        this.#outgoing?.writeContinue();
      }
    });
    if (this.#state === "sent") this.#body.discard();
    return this.#body;
  }

  #expectsContinue(): boolean {
    return this.peek("expect") !== null && this.#incoming.httpVersion === "1.1";
  }

  // The client leaving.

  override onDeparture(listener: () => void): void {
    if (this.#state === "left") return listener();
    (this.#onDeparture ??= []).push(listener);
  }

  override isOpen(): boolean {
    return this.#state === "open";
  }

  /**
   * A client that has left and one that has only finished sending look alike, until they are sent
   * something: the first then resets the connection.
   */
  halfClosed(): void {
    if (this.#early !== undefined) this.#client.socket.destroy();
    else if (!this.#probing) this.#probe(0, false);
  }

  #probe(step: number, reached: boolean, delayMs = PROBE_MS[step]): void {
    this.#probing = true;
    unref(setTimeout(() => {
      if (this.#state !== "open") return;
      // The rest will never come. Node's parser sees that by itself, and Deno's does not.
      if (this.#body?.isWaitingForData) return this.#client.socket.destroy();
      const writer = this.#writerOf();
      // A response that is moving finds out by itself, and a body that has all arrived is still wanted.
      const isWaitedFor = this.#outgoing!.headersSent
        ? writer.isWaitingForData
        : this.#onDeparture !== undefined && !this.#openBody().hasUnread;
      if (!isWaitedFor) return this.#probe(step, reached, RECHECK_MS);
      reached = writer.probe() || reached;
      if (step + 1 < PROBE_MS.length) this.#probe(step + 1, reached);
      // A response of known length will end, and its next write shows whether the client is there.
      else if (!reached && !writer.isSized) this.#client.socket.destroy();
    }, delayMs));
  }

  closed(): void {
    if (this.#state !== "open") return;
    this.#state = "left";
    this.#body?.wake();
    this.#writer?.stop();
    for (const listener of this.#onDeparture ?? []) listener();
    this.#onEnd?.();
  }

  protected watchEnd(response: Response, ended: Ended): Response {
    this.#onEnd = () => {
      const status = this.#outgoing?.headersSent ? this.#outgoing.statusCode : response.status;
      ended(this.#state === "sent" && !this.#hasFailed, status);
    };
    if (this.#state !== "open") this.#onEnd();
    return response;
  }

  // The response.

  override makeResponse(
    given: string | Uint8Array,
    { headers, statusText }: ResponseTemplate,
    status = 200,
  ): Response {
    // Copied as a Response would, so that the app may reuse its bytes.
    const body = typeof given === "string" ? given : Buffer.from(given);
    const init = { status, statusText, headers };
    const isPlain = !statusText && Number.isInteger(status) && status >= 200 && status < 600;
    const response = SLOW_RESPONSES && isPlain
      ? new LazyResponse(body, init) as unknown as Response
      : new Response(body as BodyInit, init);
    // Until its headers have been read, Deno's loses a JSON type when it is cloned.
    if (!SLOW_RESPONSES) void response.headers;
    this.#whole = { response, body };
    return response;
  }

  override cutResponse(): boolean {
    this.#client.socket.destroy();
    return true;
  }

  // A runtime's own kind of file is of use only to its own server.
  override fileBody(part: FilePart): BodyInit {
    return part.stream({ reusesBuffer: true });
  }

  begin(): void {
    const answer = this.#options.handle(this);
    if (answer instanceof Promise) answer.then((response) => this.#respond(response));
    else this.#respond(answer);
    if (this.#client.isHalfClosed) this.halfClosed();
  }

  #writerOf(): ResponseWriter {
    return this.#writer ??= new ResponseWriter(this.#outgoing ??= this.#refusal());
  }

  /** `node:http` has let go of a handshake's socket, so answering it in HTTP takes a new response. */
  #refusal(): ServerResponse {
    const { ServerResponse } = globalThis.process.getBuiltinModule("node:http");
    const socket = this.#client.socket;
    const outgoing = new ServerResponse(this.#incoming);
    outgoing.shouldKeepAlive = false;
    outgoing.assignSocket(socket);
    return outgoing.on("finish", () => socket.resume().end());
  }

  #respond(response: Response): void {
    if (this.#client.isUpgraded) return;
    if (this.#state === "left") return void response.body?.cancel().catch(() => {});
    const writer = this.#writerOf();
    // A client that got no 100 Continue may or may not send its body, so nothing can follow it.
    writer.closing = !this.#body?.started && this.#expectsContinue();
    this.#outgoing!.on("finish", () => this.#sent());
    // Unless a body has been asked for, node:http drops it by itself, and `freeChunk` never sees it.
    if (this.#body === undefined && this.#hasBody()) {
      this.#openBody();
      this.#incoming.read(0);
    }
    if (response !== this.#whole?.response || response.bodyUsed) {
      return void writer.send(response).catch((error) => this.#failed(error));
    }
    try {
      writer.sendWhole(response, this.#whole.body);
    } catch (error) {
      this.#failed(error);
    }
  }

  #failed(error: unknown): void {
    if (this.#state !== "open") return;
    this.#hasFailed = true;
    const writer = this.#writer!;
    const instead = this.#options.fail(error);
    if (this.#outgoing!.headersSent) writer.cut();
    else writer.send(instead).catch(() => writer.cut());
  }

  #sent(): void {
    // "finish" also comes when the last write has failed.
    if (this.#state !== "open" || this.#client.socket.destroyed) return;
    this.#state = "sent";
    this.#body?.discard();
    this.server!.forget(this);
    this.#onEnd?.();
    this.#client.next();
  }

  protected override switchProtocol(
    options: UpgradeOptions,
    events: SocketEvents,
  ): Promise<Response | undefined> {
    const { socket } = this.#client;
    if (this.#early === undefined || socket.destroyed) return Promise.resolve(undefined);
    socket.write(switchingHead(this.peek("sec-websocket-key")!, options.headers));
    this.#state = "sent";
    this.#client.upgraded();
    new NodeSocket(socket, options, events).start(this.#early);
    return Promise.resolve(switchingResponse());
  }
}
