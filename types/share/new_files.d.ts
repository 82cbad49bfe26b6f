/**
 * Who has just made which empty file. Finder and Explorer store a file in three steps: an empty PUT,
 * a LOCK and the real PUT. Without this, the last two would need `manage`.
 */
export declare class NewFiles {
    #private;
    add(path: string, client: string): void;
    isFrom(path: string, client: string): boolean;
}
