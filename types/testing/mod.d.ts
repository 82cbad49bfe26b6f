/**
 * Tests an app over real sockets, with any test runner.
 *
 * ```ts no-run
 * import { Router } from "@porch/porch";
 * import { testServer } from "@porch/porch/testing";
 *
 * await using t = await testServer(new Router().get("/", () => "Hello"));
 * console.log(await (await t.fetch("/")).text());
 * ```
 *
 * @module
 */
export type { TestEvent, TestEvents, TestSocket } from "./clients.ts";
export { type TestPage, type TestServer, testServer, type TestServerOptions, type TestSocketOptions, } from "./test_server.ts";
