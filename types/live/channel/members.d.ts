import { ValueSource } from "../feed/live_value.ts";
/** One subscription that is a member. */
export interface Membership {
    /** The same each time that the subscription comes back. Other clients never learn it. */
    readonly key: string;
    /** Of two memberships with one key, the later attempt is the real one. */
    readonly attempt: number;
    readonly json: string;
}
/** A membership in this process. */
export interface LocalMembership extends Membership {
    /** Its client has subscribed again, here or in another process. */
    replaced(): void;
}
interface Observer {
    useChanged(): void;
    membersChanged(): void;
}
/** Who is subscribed to one channel, here and in other processes. */
export declare class Members {
    #private;
    readonly source: ValueSource;
    constructor(maxMembers: number, observer?: Observer);
    get value(): unknown[];
    get local(): Membership[];
    get isInUse(): boolean;
    /** Adds a member, in place of its own earlier attempt. Throws a 503 if there is no room. */
    join(member: LocalMembership): void;
    leave(member: LocalMembership): void;
    /** Replaces the members of another process. */
    setRemote(processId: string, members: readonly Membership[]): void;
}
export {};
