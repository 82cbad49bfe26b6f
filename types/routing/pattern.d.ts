import type { PathReading } from "../http/path.ts";
/** One segment of a pattern. `text` is a literal's value, or a parameter's name. */
export interface Segment {
    readonly kind: "literal" | "int" | "uuid" | "param" | "any" | "rest";
    readonly text: string;
}
export type Pattern = readonly Segment[];
/** One form for each number, so that a guard on "/7" cannot be passed as "/07". */
export declare function isInt(text: string): boolean;
export declare function isUuid(text: string): boolean;
/** Whether a segment gives `ctx.params` a value. */
export declare function isCaptured({ kind }: Segment): boolean;
/** Parses a pattern. `action` starts the error's message, as in "add route". */
export declare function parsePattern(source: string, action: string): Pattern;
/** Parses a prefix, which covers everything under it with or without a final "/*". */
export declare function parsePrefix(source: string, action: string): Pattern;
export declare function formatPattern(pattern: Pattern): string;
/** Whether the keys from `offset` on start with a prefix. */
export declare function startsWith(keys: readonly string[], prefix: Pattern, offset?: number): boolean;
/** Whether a guard on `prefix` covers a path: if any of its readings lies under it. */
export declare function isGuardedBy({ keys, splitReadings }: PathReading, prefix: Pattern): boolean;
/** Whether an exemption covers a path: only if all its readings match, from `offset` to their end. */
export declare function isExemptBy({ keys, splitReadings }: PathReading, pattern: Pattern, offset: number): boolean;
