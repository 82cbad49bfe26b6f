/**
 * Typed APIs: one declaration gives validation, an OpenAPI document and a typed client.
 *
 * @module
 */

export {};
