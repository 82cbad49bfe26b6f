import type { SessionStore } from "../../auth/sessions.ts";
/** A browser that has been paired. It is `ctx.user` under a {@linkcode Pairing}'s middleware. */
export interface PairedDevice {
    /** For `revoke`. It is no secret. */
    readonly id: string;
    /** What its user called it. It is their text, so escape it where you show it. */
    readonly name: string;
    /** When it was paired, in milliseconds since 1970. */
    readonly pairedAt: number;
}
/** The sessions of paired devices: in memory, and with a file also over a restart. */
export declare class DeviceStore implements SessionStore {
    #private;
    /** Tells this host's cookie from those of other programs on the machine. */
    readonly hostId: string;
    constructor(file: string | undefined);
    devices(): PairedDevice[];
    get(key: string): string | undefined;
    set(key: string, record: string): Promise<void>;
    /** `Sessions` drops a session that has expired. The file can wait for the next change. */
    delete(key: string): void;
    /** False if there is no such device. The file changes only with `save`. */
    forget(id: string): boolean;
    save(): Promise<void>;
}
