import { type ConnectOptions, type HostPeer } from "../client/mod.ts";
import type { FetchHandler, Router, Untyped } from "../router.ts";
import { type TestEvents, type TestSocket } from "./clients.ts";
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
export type TestPage<HostApi = any> = HostPeer<HostApi> & {
    next(): Promise<any>;
};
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
    connect<HostApi = any>(options?: ConnectOptions & {
        url?: string;
    }): Promise<TestPage<HostApi>>;
    /** Another user of the same app, with no cookies yet. */
    newUser(): TestServer;
    /** Closes what its users opened, and stops the app. `await using` does this. */
    stop(): Promise<void>;
}
/** Serves an app on a free port of this machine, until it is stopped. */
export declare function testServer<State extends Untyped>(app: Router<State> | FetchHandler, options?: TestServerOptions): Promise<TestServer>;
