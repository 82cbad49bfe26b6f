/**
 * Makes a new project from a template: `api`, `site` or `desktop`. Importing this module does nothing.
 *
 * ```sh
 * deno create jsr:@porch/porch -- my-app --template desktop
 * bun create.ts my-app --template desktop    # from a clone
 * ```
 *
 * @module
 */
export {};
