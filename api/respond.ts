// From what a handler returned to what is sent.
import { partsOf } from "../context/parts.ts";
import type { Context, Untyped } from "../context/types.ts";
import { describeIssue, issuesOf } from "../context/validate.ts";
import { disposition } from "../http/disposition.ts";
import { responseCheck, sentSide } from "./codecs.ts";
import type { EndpointSpec } from "./types.ts";
import { NATIVE_TYPE, stripping, toJsonSchema } from "./vendors.ts";

/** Content-Disposition tells the client to keep it as a Blob, even if its type is text or JSON. */
function blobResponse(ctx: Context, blob: Blob, status: number | undefined): Response {
  const name = (blob as Partial<File>).name?.replace(/^.*[/\\]/s, "");
  const response = partsOf(ctx).reply.finish(blob, status);
  if (!response.headers.has("content-disposition")) {
    response.headers.set("content-disposition", name ? disposition("inline", name) : "inline");
  }
  return response;
}

/** Whether a JSON Schema has a type that `JSON.stringify` would throw at, or send as `{}`. */
function needsReplacer(schema: Untyped): boolean {
  if (typeof schema !== "object" || schema === null) return false;
  return (schema[NATIVE_TYPE] ?? "date") !== "date" || Object.values(schema).some(needsReplacer);
}

function replacer(key: string, value: unknown): unknown {
  if (value instanceof Set || value instanceof Map || value instanceof Blob) {
    throw new TypeError(
      `Cannot send ${
        key ? `"${key}"` : "the response"
      } as JSON: it is a ${value.constructor.name}. ` +
        "Transform it in the response schema",
    );
  }
  return typeof value === "bigint" ? String(value) : value;
}

export function responder(
  { response, status }: EndpointSpec,
): (ctx: Context, value: unknown) => unknown {
  const check = response && responseCheck(stripping(response));
  const isPlainJson = !response || !needsReplacer(toJsonSchema(...sentSide(response)));

  function send(ctx: Context, result: Awaited<ReturnType<NonNullable<typeof check>>>): Response {
    if (result.issues) {
      const why = issuesOf(result).slice(0, 5).map(describeIssue).join("; ");
      throw new TypeError(`Cannot send a value that does not fit the response schema: ${why}`);
    }
    const { value } = result;
    if (value === undefined) return ctx.status(status ?? 204);
    if (value instanceof Blob) return blobResponse(ctx, value, status);
    return ctx.json(isPlainJson ? value : JSON.parse(JSON.stringify(value, replacer)), status);
  }

  return (ctx, value) => {
    if (value instanceof Response || value instanceof Error) return value;
    if (!check && value instanceof Blob) return blobResponse(ctx, value, status);
    if (!check) return (status ?? 200) === 200 ? value : partsOf(ctx).reply.finish(value, status);
    const result = check(value);
    return result instanceof Promise ? result.then((one) => send(ctx, one)) : send(ctx, result);
  };
}
