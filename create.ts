/**
 * Makes a new project from a template.
 *
 * @module
 */

export {};
