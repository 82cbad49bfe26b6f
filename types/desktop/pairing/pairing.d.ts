import type { Middleware } from "../../routing/types.ts";
import { type PairedDevice } from "./device_store.ts";
export type { PairedDevice };
/** Options of {@linkcode Pairing}. */
export interface PairingOptions {
    /**
     * Keeps the devices over a restart. It holds no usable secret, and belongs to one process. Default:
     * they are kept in memory.
     */
    file?: string | URL;
}
/** What {@linkcode Pairing.invite} gives. It pairs one device, by the link or by the code. */
export interface Invitation {
    /** The link to open on the device. Show it with `qrCode`. */
    readonly url: string;
    /** Eight digits, to type on the page that an unpaired browser gets. */
    readonly code: string;
    /** Ten minutes from now, in milliseconds since 1970. */
    readonly expiresAt: number;
}
/**
 * Lets phones and other browsers on the network in, once each has scanned or typed a code that the
 * host shows. A device stays paired for 400 days, or until it is revoked.
 *
 * ```ts no-run
 * import { Pairing, Router, serve } from "@porch/porch";
 *
 * const pairing = new Pairing({ file: "devices.json" });
 * const app = new Router().use(pairing.middleware).get("/", (ctx) => `Hello, ${ctx.user?.name}`);
 * await serve(app, { hostname: "0.0.0.0" });
 * console.log(pairing.invite("http://192.168.1.20:8080"));
 * ```
 */
export declare class Pairing {
    #private;
    /**
     * Admits paired devices, as `ctx.user`. Any other browser gets a page that asks for a code, and any
     * other request 401.
     */
    readonly middleware: Middleware;
    /** Reads the file, and throws if it is there but cannot be read. */
    constructor(options?: PairingOptions);
    /**
     * Makes a link and a code, which pair one device. `baseUrl` is a page under the middleware, as that
     * device reaches it: see `networkUrls`. Five wrong codes void the invitation.
     */
    invite(baseUrl: string | URL): Invitation;
    /** The devices that are paired, the oldest first. */
    devices(): PairedDevice[];
    /**
     * Unpairs a device, and ends its sockets and streams at once. Resolves when the file has been
     * written, to false if there was no such device.
     */
    revoke(id: string): Promise<boolean>;
}
