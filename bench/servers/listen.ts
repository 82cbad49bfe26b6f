// What every benchmark server shares: its arguments, its 100 routes, and how it listens.
export const isBun = "Bun" in globalThis;
export const [port, folder, variant] = isBun ? Bun.argv.slice(2) : Deno.args;

/** Patterns that no request asks for: half of them fixed, half with a parameter. */
export function fillerRoutes(count: number): string[] {
  return Array.from({ length: count }, (_, n) => n % 2 ? `/api/things${n}/:id` : `/api/things${n}`);
}

export function listen(fetch: (request: Request) => Response | Promise<Response>): void {
  const address = { hostname: "127.0.0.1", port: Number(port) };
  if (isBun) Bun.serve({ ...address, development: false, maxRequestBodySize: Infinity, fetch });
  else Deno.serve({ ...address, onListen() {} }, fetch);
}
