/** The body for a HEAD response of unknown length. Given none, Deno claims a length of 0. */
export function unsizedHeadBody(): ReadableStream<Uint8Array> {
  return new ReadableStream({ pull: (controller) => controller.close() }, { highWaterMark: 0 });
}
