// The entry of the client.js that a bridge serves. After a change in client/, run
// `node scripts/build_client.mjs`.
import { connect as connectTo, type ConnectOptions, type HostPeer } from "./connect.ts";

export { ReconnectingSocket } from "./reconnecting_socket.ts";
export { link } from "./link.ts";

/** Connects to the bridge that served this script, wherever that is mounted. */
export function connect(options: ConnectOptions = {}): HostPeer {
  return connectTo({ ...options, url: options.url ?? new URL(".", import.meta.url) });
}
