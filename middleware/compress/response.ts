// Turns a response into its compressed form.
import type { Context } from "../../context/types.ts";
import type { ServedFile } from "../../files/served_file.ts";
import { isCutOff } from "../../engines/cut_off.ts";
import { lazy } from "../../runtime/mod.ts";
import { unsizedHeadBody } from "../../engines/unsized_head.ts";
import { Batches } from "./batches.ts";
import { encodeStream, encodeWhole } from "./encoders.ts";

const loadFileCache = lazy(() => import("./file_cache.ts"));

/** The weak form of a strong tag. It still revalidates, and never passes `If-Range`. */
export function weakened(headers: Headers): string | undefined {
  const tag = headers.get("etag");
  return tag === null || tag.startsWith("W/") ? undefined : `W/${tag}`;
}

/** Whether the client holds the compressed copy that we gave this tag. */
export function holds(ctx: Context, tag: string | undefined): boolean {
  const isRead = ctx.method === "GET" || ctx.method === "HEAD";
  return isRead && tag !== undefined && (ctx.header("if-none-match")?.includes(tag) ?? false);
}

export async function encode(
  ctx: Context,
  response: Response,
  { coding, minBytes, file }: { coding: string; minBytes: number; file: ServedFile | undefined },
): Promise<Response> {
  const { status, statusText } = response;
  const headers = new Headers(response.headers);
  const respond = (body: Uint8Array | ReadableStream): Response => {
    if (body instanceof ReadableStream) {
      headers.delete("content-length");
      return new Response(body, { status, statusText, headers });
    }
    headers.set("content-length", String(body.length));
    return ctx.bytes(body, { status, statusText, headers });
  };
  const tag = weakened(headers);
  if (status === 200 && holds(ctx, tag)) {
    // The handler compared its own tag with the one that we changed.
    response.body?.cancel().catch(() => {});
    headers.delete("content-length");
    headers.set("etag", tag!);
    return new Response(null, { status: 304, headers });
  }
  const markEncoded = (): void => {
    headers.set("content-encoding", coding);
    headers.delete("accept-ranges");
    if (tag) headers.set("etag", tag);
  };

  if (file) {
    if ((file.bytes?.length ?? file.stat.size) < minBytes) return response;
    // The file's own body holds nothing until it is read, so it needs no cancelling.
    const { encodeFile } = await loadFileCache();
    const encoded = await encodeFile(coding, file);
    if (encoded) {
      markEncoded();
      return respond(encoded);
    }
  }
  if (response.body === null && ctx.method !== "HEAD") return response;

  // Most responses do not state their length, and only reading tells a string from a slow stream.
  const batches = response.body && new Batches(response.body);
  let first: Uint8Array | undefined;
  try {
    first = await batches?.ready();
  } catch (error) {
    if (!isCutOff(error)) throw error;
    // Its maker broke it off on purpose, which is no fault to log.
    return respond(new ReadableStream({ pull: (controller) => controller.error(error) }));
  }
  if (batches?.done && first!.length < minBytes) return respond(first!);

  markEncoded();
  if (batches?.done) return respond(await encodeWhole(coding, first!));
  if (ctx.method !== "HEAD") return respond(await encodeStream(coding, first!, batches!));
  batches?.cancel();
  return respond(unsizedHeadBody());
}
