import type { Answer } from "../connection.ts";
import type { Listener } from "../engine.ts";

type Handler<Info> = (request: Request, info: Info) => Answer;

interface DenoServer {
  addr: { hostname: string; port: number };
  finished: Promise<void>;
}

interface DenoApi {
  serve<Info>(options: object, handler: Handler<Info>): DenoServer;
}

const RETRY_MS = 100;
const LOG_INTERVAL_MS = 60_000;

/**
 * `Deno.serve`, which gives up its port when it cannot accept a connection, as when descriptors run
 * out. This listens again. The connections of the server that gave up go on working.
 */
export function keepServing<Info>(
  options: object,
  handler: Handler<Info>,
): Pick<Listener, "port" | "close"> {
  const { Deno } = globalThis as unknown as { Deno: DenoApi };
  /** One for each server that may still have connections. */
  const stoppers = new Set<AbortController>();
  let finished: Promise<void>;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let loggedAt = -Infinity;

  function start(address?: DenoServer["addr"]): DenoServer["addr"] {
    const stopper = new AbortController();
    let isUsed = address === undefined;
    const server = Deno.serve<Info>(
      { ...options, ...address, signal: stopper.signal },
      isUsed ? handler : (request, info) => (isUsed = true, handler(request, info)),
    );
    stoppers.add(stopper);
    finished = server.finished.catch((error) => {
      if (stopper.signal.aborted) return;
      // During a long shortage, servers that got no request must not pile up.
      if (!isUsed && stoppers.delete(stopper)) stopper.abort();
      const { hostname, port } = server.addr;
      retry({ hostname, port }, error);
    });
    return server.addr;
  }

  function retry(address: DenoServer["addr"], error: unknown): void {
    if (performance.now() - loggedAt > LOG_INTERVAL_MS) {
      loggedAt = performance.now();
      console.error(
        "Cannot accept connections on port %d, and will try again:",
        address.port,
        (error as Error).message,
      );
    }
    timer = setTimeout(() => {
      try {
        start(address);
      } catch (next) {
        retry(address, next);
      }
    }, RETRY_MS);
  }

  return {
    port: start().port,
    close() {
      clearTimeout(timer);
      // Never `shutdown()`: it fails uploads in progress, and an abort after it ends the process.
      for (const stopper of stoppers) stopper.abort();
      return finished;
    },
  };
}
