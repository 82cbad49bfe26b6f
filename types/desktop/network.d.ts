import type { Server } from "../server.ts";
/**
 * The addresses at which other devices can open a server, the likeliest first, with no final slash.
 * There are none if it listens on this machine only. Deno needs `--allow-sys=networkInterfaces`.
 *
 * ```ts no-run
 * import { Router, serve } from "@porch/porch";
 * import { networkUrls } from "@porch/porch/desktop";
 *
 * const server = await serve(new Router().get("/", () => "Hello"), { hostname: "0.0.0.0" });
 * console.log(networkUrls(server)); // ["http://192.168.1.20:8080"]
 * ```
 */
export declare function networkUrls(server: Pick<Server, "url" | "hostname" | "port">): string[];
