/** What a client asks to lock. */
export interface LockRequest {
    /** The `realPath` of what is locked. */
    readonly path: string;
    /** Its URL, as the client that locked it sees it. */
    readonly href: string;
    readonly isExclusive: boolean;
    /** Whether it also covers everything below a folder. */
    readonly isDeep: boolean;
    /** What the client says of itself, as XML. */
    readonly owner: string;
    /** The user who took it. Nobody else can use its token. */
    readonly user: string;
    /** Whether its holder made the file, empty, and so may fill it without `manage`. */
    readonly isOnOwnFile: boolean;
}
/** A WebDAV write lock. */
export interface Lock extends LockRequest {
    readonly token: string;
    /** By `performance.now()`. */
    expiresAt: number;
}
/** The locks of one share. They are in memory, so a restart ends them. */
export declare class LockTable {
    #private;
    /** The locks on a path, and the deep ones on the folders above it. */
    covering(path: string): Lock[];
    /** The locks on a path and on everything below it. */
    within(path: string): Lock[];
    /** Takes a lock, or throws a 423 if another is in its way. */
    add(request: LockRequest, seconds: number): Lock;
    renew(lock: Lock, seconds: number): void;
    remove(locks: readonly Lock[]): void;
}
