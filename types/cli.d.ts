#!/usr/bin/env bun
/**
 * The `porch` command, which serves a folder. Importing this module does nothing.
 *
 * ```sh
 * deno run --allow-net --allow-read jsr:@porch/porch/cli dist --spa
 * ```
 *
 * @module
 */
export {};
