import { isLoopback } from "../http/address/host.ts";
import { builtins } from "../runtime/builtins.ts";
import type { Server } from "../server.ts";

/** Adapters of containers, virtual machines and VPNs, which a phone in the room is seldom on. */
const VIRTUAL =
  /^(docker|br-|bridge|veth|virbr|vmnet|vbox|lx[cd]br|podman|cni|u?tun|tap|wg|zt|ppp)|virtual|vmware|tailscale|zerotier|vpn/i;

/** Home networks, then other private ones. */
const LIKELY = [/^192\.168\./, /^10\./, /^172\.(1[6-9]|2\d|3[01])\./];

/** A lower rank is likelier to be what another device can open. */
function rank(adapter: string, address: string): number {
  // A machine gives itself such an address when no router answers, as on a direct cable.
  if (address.startsWith("169.254.")) return 20;
  const range = LIKELY.findIndex((pattern) => pattern.test(address));
  const kind = range >= 0 ? range : LIKELY.length + Number(address.includes(":"));
  return kind + (VIRTUAL.test(adapter) ? 10 : 0);
}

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
export function networkUrls(server: Pick<Server, "url" | "hostname" | "port">): string[] {
  if (typeof server?.url !== "string" || typeof server.hostname !== "string") {
    throw new TypeError("Cannot list the network addresses: pass the server that serve() gave");
  }
  const { url, hostname, port } = server;
  const hasIpv6 = hostname === "::" || hostname === "[::]";
  if (hostname !== "0.0.0.0" && !hasIpv6) return isLoopback(hostname) ? [] : [url];
  const hosts = Object.entries(builtins.os.networkInterfaces())
    .flatMap(([adapter, entries = []]) => entries.map((entry) => ({ adapter, ...entry })))
    // A link-local IPv6 address needs a zone, which browsers do not take in a URL.
    .filter(({ internal, address }) => !internal && !/^fe[89ab].:/i.test(address))
    .filter(({ address }) => hasIpv6 || !address.includes(":"))
    .sort((a, b) => rank(a.adapter, a.address) - rank(b.adapter, b.address))
    .map(({ address }) => address.includes(":") ? `[${address}]` : address);
  return [...new Set(hosts)].map((host) => `${new URL(url).protocol}//${host}:${port}`);
}
