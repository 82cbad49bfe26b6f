/**
 * A folder as a file manager in the browser, a network drive and a zip.
 *
 * @module
 */
export {};
