// Responses and stream errors that the runtimes do not treat alike.

import { runtime } from "../runtime/mod.ts";

const NAME = "CutOff";

/**
 * What a response's stream is failed with on purpose, so that the client can tell that
 * it is incomplete. The server does not log it.
 */
export function cutOff(message: string): unknown {
  return runtime.quietReason(Object.assign(new Error(message), { name: NAME }));
}

export function isCutOff(error: unknown): boolean {
  return error === undefined || (error as Error | null)?.name === NAME;
}

/** A Response with status 101, which Node's constructor refuses. */
export function switchingResponse(): Response {
  if ("Deno" in globalThis || "Bun" in globalThis) return new Response(null, { status: 101 });
  return Object.defineProperties(new Response(null), {
    status: { value: 101 },
    ok: { value: false },
  });
}

/** The body for a HEAD response of unknown length. Given none, Deno claims a length of 0. */
export function unsizedHeadBody(): ReadableStream<Uint8Array> {
  return new ReadableStream({ pull: (controller) => controller.close() }, { highWaterMark: 0 });
}
