import type { Middleware, OpenApiDocument, Untyped } from "@porch/porch";

/**
 * Gives every answer the shape `{ code, message, data }`. The code is 0 for success, and otherwise
 * the HTTP status, which is kept. Downloads and event streams pass as they are.
 */
export const envelope: Middleware = async (ctx, next) => {
  const response = await next();
  const type = response.headers.get("content-type");
  const isEmpty = response.status === 204;
  const isJson = type === "application/json" || type === "application/problem+json";
  if (!(isJson || isEmpty) || response.headers.has("content-disposition")) return response;

  const body = isEmpty ? null : await response.json();
  const headers = new Headers(response.headers);
  headers.delete("content-type");
  headers.delete("content-length");
  headers.set("cache-control", "no-store");
  return ctx.json(
    response.ok
      ? { code: 0, message: "ok", data: body }
      : { code: response.status, message: (body as { detail?: string }).detail, data: null },
    { status: isEmpty ? 200 : response.status, headers },
  );
};

/** Puts the same shape in the API's documentation, which cannot see what middleware does. */
export function describeEnvelope({ paths }: OpenApiDocument): void {
  for (const { responses } of Object.values(paths).flatMap((path) => Object.values(path))) {
    for (const [status, response] of Object.entries<Untyped>(responses)) {
      const data = status < "400" ? response.content["application/json"]?.schema : { type: "null" };
      if (!data) continue;
      const properties = { code: { type: "integer" }, message: { type: "string" }, data };
      response.content = { "application/json": { schema: { type: "object", properties } } };
    }
  }
}
