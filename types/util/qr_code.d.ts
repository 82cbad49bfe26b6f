/** A QR code, drawn in two ways. Both are black on white, with the margin that readers need. */
export interface QrCode {
    /** An `<svg>` element that fills the width that it is given. It holds nothing of the text. */
    svg: string;
    /** Lines of block characters with ANSI colours, for `console.log`. */
    terminal: string;
}
/**
 * Draws text, such as an address, as a QR code. It takes up to 665 bytes of UTF-8.
 *
 * ```ts
 * import { qrCode } from "@porch/porch/desktop";
 *
 * console.log(qrCode("http://192.168.1.20:8080").terminal);
 * ```
 */
export declare function qrCode(text: string): QrCode;
