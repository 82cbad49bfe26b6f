import { type FileSource, type FileStat } from "./source.ts";
/** The absolute form of a path or `file:` URL. */
export declare function toPath(location: string | URL): string;
/** Something that was found under a root. */
export interface Found {
    readonly path: string;
    readonly stat: FileStat;
}
/** What a root lets through, and where its files come from. */
export interface RootOptions {
    dotfiles?: boolean;
    followLinks?: boolean;
    source?: FileSource;
}
/** A folder that a client's path cannot leave, nor reach into by another form of a name. */
export declare class Root {
    #private;
    readonly path: string;
    readonly source: FileSource;
    /** Equal for two roots only if a path that passes the checks of one passes those of the other. */
    readonly scope: string;
    constructor(location: string | URL, { dotfiles, followLinks, source }?: RootOptions);
    /** Whether a name is one of the dotfiles that are kept back. */
    hides(name: string): boolean;
    /** Whether a name may be served, by its text alone. */
    allows(name: string): boolean;
    /** The path that names make under the root, or undefined if one of them may not be served. */
    join(names: readonly string[]): string | undefined;
    /** Finds what allowed names lead to, with every check. This is the slow way, so cache its result. */
    find(names: readonly string[]): Promise<Found | undefined>;
    /** What a path with a link in it leads to, or undefined if that is nothing or is out of bounds. */
    follow(path: string): Promise<FileStat | undefined>;
}
export declare function child(folder: string, name: string): string;
/** The names in a path that a user wrote, or undefined if it climbs out of where it starts. */
export declare function splitNames(path: string): string[] | undefined;
