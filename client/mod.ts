/**
 * The parts of Porch that also run in a page.
 *
 * @module
 */
