// What `auth`, `basicAuth` and `permit` demand of a route, as OpenAPI says it.
import type { Untyped } from "../context/types.ts";
import { type Guard, stepTraits } from "../routing/traits.ts";
import { parsePattern, type Pattern, type Segment, startsWith } from "../routing/pattern.ts";
import type { Route } from "../routing/route.ts";
import { specOf } from "./checked.ts";
import { fieldsOf } from "./json_schema.ts";
import { toJsonSchema } from "./vendors.ts";

/** How many of a route's paths a pattern covers. The weakest of several is their minimum. */
const NONE = 0;
const SOME = 1;
const ALL = 2;

function segmentCover(outer: Segment, own: Segment): number {
  if (own.kind === "literal") return startsWith([own.text], [outer]) ? ALL : NONE;
  if (outer.kind === "literal") return startsWith([outer.text], [own]) ? SOME : NONE;
  if (outer.kind === own.kind || outer.kind === "param" || outer.kind === "any") return ALL;
  return own.kind === "int" || own.kind === "uuid" ? NONE : SOME;
}

/** How much of a route lies under a prefix, or with `exact` is that very pattern. */
function cover(outer: Pattern, route: Pattern, exact: boolean): number {
  let result = ALL;
  for (const [index, segment] of outer.entries()) {
    const own = route[index];
    if (segment.kind === "rest") return result;
    if (own === undefined) return NONE;
    if (own.kind === "rest") return Math.min(result, SOME);
    result = Math.min(result, segmentCover(segment, own));
  }
  const more = route[outer.length];
  return !exact || !more ? result : Math.min(result, more.kind === "rest" ? SOME : NONE);
}

/** The schemes that each satisfy a guard, which are added to `schemes`. */
function schemesOf(guard: Guard, schemes: Untyped): string[] {
  if (guard.kind === "permit") return [];
  schemes[guard.kind] = { type: "http", scheme: guard.kind };
  if (guard.kind === "basic" || guard.cookie === undefined) return [guard.kind];
  const name = `cookie.${guard.cookie.replace(/[^\w.-]/g, "_")}`;
  schemes[name] = { type: "apiKey", in: "cookie", name: guard.cookie };
  return [guard.kind, name];
}

/** What a route demands. */
export interface Security {
  /** OpenAPI's list of alternatives. `{}` among them means that some paths need nothing. */
  readonly requirements: Record<string, string[]>[] | undefined;
  readonly permissions: string[];
}

/** A `headers` schema may ask for Authorization, which OpenAPI can list only as a scheme. */
function headerRequirements(route: Route, schemes: Untyped): Security["requirements"] {
  const headers = specOf(route.action!.handler)?.headers;
  const root = headers ? toJsonSchema(headers, "input") : {};
  const field = [...fieldsOf(root, root)].find(([name]) => /^authorization$/i.test(name))?.[1];
  if (!field) return undefined;
  schemes.authorization = { type: "apiKey", in: "header", name: "Authorization" };
  return field.required ? [{ authorization: [] }] : [{ authorization: [] }, {}];
}

export function securityOf(route: Route, schemes: Untyped): Security {
  const demands: { guard: Guard; share: number; permissions: string[] }[] = [];
  for (const { middleware, prefix, mount } of route.layers) {
    const { guard } = stepTraits(middleware);
    const share = cover(prefix, route.pattern, false);
    if (!guard || share === NONE) continue;
    if (guard.kind === "permit") {
      // It asks the nearest sign-in above it, and closes a path that was public there.
      const nearest = demands.at(-1);
      nearest?.permissions.push(...guard.permissions);
      if (nearest) nearest.share = Math.max(nearest.share, share);
      continue;
    }
    const open = (guard.kind === "bearer" ? guard.public : []).map((source) =>
      cover([...mount, ...parsePattern(source, "make public")], route.pattern, true)
    );
    demands.push({ guard, share: Math.min(share, ALL - Math.max(NONE, ...open)), permissions: [] });
  }

  const needed = demands.filter(({ share }) => share !== NONE);
  let requirements: Record<string, string[]>[] = [{}];
  for (const { guard, share, permissions } of needed) {
    const ways = schemesOf(guard, schemes).map((name) => ({ [name]: [...new Set(permissions)] }));
    if (share === SOME) ways.push({});
    requirements = requirements.flatMap((outer) => ways.map((way) => ({ ...outer, ...way })));
  }
  return {
    requirements: needed.length > 0 ? requirements : headerRequirements(route, schemes),
    permissions: [...new Set(needed.flatMap(({ permissions }) => permissions))],
  };
}
