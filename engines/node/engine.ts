import type * as Http from "node:http";
import type { AddressInfo, Socket } from "node:net";
import { listHas } from "../../http/fields.ts";
import type { Listener, ListenOptions } from "../engine.ts";
import { resumeAccepting } from "../../runtime/deno_internals.ts";
import { unref } from "../../runtime/mod.ts";
import { NodeConnection } from "./connection.ts";
import { ClientSocket } from "./client_socket.ts";

const SWEEP_MS = 2000;
const HANDSHAKE_MS = 20_000;
const MAX_HEAD_BYTES = 64 * 1024;

/** Any other upgrade, such as to h2c, is ignored: the request and its body are served as usual. */
function wantsSocket({ method, headers }: Http.IncomingMessage): boolean {
  return method === "GET" && listHas(headers.upgrade ?? null, "websocket");
}

/** `wantsSocket` for a `node:http` that has no `shouldUpgradeCallback`, as before Node 22.21. */
function messageWithUpgradeCheck(http: typeof Http): typeof Http.IncomingMessage {
  return class extends http.IncomingMessage {
    declare asked: boolean;
    get upgrade(): boolean {
      return this.asked && (this.method === "CONNECT" || wantsSocket(this));
    }
    set upgrade(asked: boolean) {
      this.asked = asked;
    }
  };
}

function createServer(tls: ListenOptions["tls"]): Http.Server {
  const http = globalThis.process.getBuiltinModule("node:http");
  const options = {
    // ClientSocket does the timing: these would cut a long upload, and differ between runtimes.
    requestTimeout: 0,
    headersTimeout: 0,
    keepAliveTimeout: 0,
    maxHeaderSize: MAX_HEAD_BYTES,
    noDelay: true,
    ..."shouldUpgradeCallback" in new http.Server()
      ? { shouldUpgradeCallback: wantsSocket }
      : { IncomingMessage: messageWithUpgradeCheck(http) },
  };
  const server = tls
    ? globalThis.process.getBuiltinModule("node:https")
      .createServer({ ...options, ...tls, allowHalfOpen: true })
    : http.createServer(options);
  // The size of a head is bounded already, and past a count the rest would be dropped in silence.
  return Object.assign(server, { httpAllowHalfOpen: true, maxHeadersCount: 0 });
}

/** Listens through `node:http`, on any runtime. */
export async function listen(options: ListenOptions): Promise<Listener> {
  const server = createServer(options.tls);
  const clients = new Map<Socket, ClientSocket>();
  /** TLS connections that have not finished their handshake, by their address and port. */
  const tlsHandshakes = new Map<string, { socket: Socket; since: number }>();
  const nameOf = (socket: Socket): string => `${socket.remoteAddress} ${socket.remotePort}`;

  function clientOf(socket: Socket): ClientSocket {
    let client = clients.get(socket);
    if (client === undefined) {
      clients.set(socket, client = new ClientSocket(socket, options.keepAliveMs));
      socket.on("close", () => {
        clients.delete(socket);
        resumeAccepting(server);
      });
    }
    return client;
  }

  function sweep(): void {
    resumeAccepting(server);
    const now = performance.now();
    for (const client of clients.values()) client.sweep(now);
    for (const { socket, since } of tlsHandshakes.values()) {
      if (now - since >= HANDSHAKE_MS) socket.destroy();
    }
  }

  if (!options.tls) server.on("connection", clientOf);
  else {
    server.on("connection", (socket: Socket) => {
      const name = nameOf(socket);
      tlsHandshakes.set(name, { socket, since: performance.now() });
      socket.on("close", () => {
        if (tlsHandshakes.get(name)?.socket === socket) tlsHandshakes.delete(name);
      });
    }).on("secureConnection", (socket: Socket) => {
      tlsHandshakes.delete(nameOf(socket));
      clientOf(socket);
    });
  }

  function take(incoming: Http.IncomingMessage, output: Http.ServerResponse | Uint8Array): void {
    const client = clientOf(incoming.socket);
    client.add(new NodeConnection(options, client, incoming, output));
  }
  // With a listener for "checkContinue", 100 Continue is sent only when the app reads the body.
  server.on("request", take).on("checkContinue", take)
    .on("upgrade", (incoming, _socket, early) => take(incoming, early));

  await new Promise<void>((resolve, reject) => {
    // The listener stays: a failed accept, as when descriptors run out, must not end the process.
    server.on("error", reject).listen({ host: options.hostname, port: options.port }, resolve);
  });
  const timer = setInterval(sweep, SWEEP_MS);
  unref(timer);
  return {
    port: (server.address() as AddressInfo).port,
    isBusy: () => [...clients.values()].some((client) => client.isBusy),
    hasSockets: () => [...clients.values()].some((client) => client.isUpgraded),
    close() {
      clearInterval(timer);
      const closed = new Promise<void>((resolve) => server.close(() => resolve()));
      for (const { socket } of [...clients.values(), ...tlsHandshakes.values()]) socket.destroy();
      server.closeAllConnections();
      return closed;
    },
  };
}
