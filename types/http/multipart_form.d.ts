/** A text field. Its value is final only after `end`, since a later field may name its charset. */
export interface FormField {
    kind: "field";
    name: string;
    value: string;
}
/** A whole text field, or a step of a file: its start, a run of its content, or its end. */
export type FormEvent = FormField | {
    kind: "file";
    name: string;
    filename: string;
    type: string | undefined;
} | {
    kind: "data";
    bytes: Uint8Array;
} | {
    kind: "end";
};
/** What a form may hold. */
export interface FormLimits {
    /** Fields and files together. */
    maxParts: number;
    /** All that stays in memory: the text of fields, and the names of fields and files. */
    maxFieldBytes: number;
}
/** Reads `multipart/form-data` (RFC 7578) chunk by chunk. */
export declare class FormParser {
    #private;
    constructor(contentType: string, limits: FormLimits);
    /** The events that one more chunk completes. */
    push(chunk: Uint8Array): Generator<FormEvent>;
    /** Throws unless the form is complete. */
    end(): void;
}
/** Parses a multipart form that is in memory already. */
export declare function parseMultipart(body: Uint8Array, contentType: string): FormData;
