import type { User } from "../context/types.ts";

/** The permissions of each role. A Map, because a token may name a role such as "constructor". */
export type Roles = ReadonlyMap<string, readonly string[]>;

const GRANT = /^(\*|[^*]+\.\*|[^*]+)$/;

export function readRoles(roles: Record<string, readonly string[]>): Roles {
  if (Object.prototype.toString.call(roles) !== "[object Object]") {
    throw new TypeError('Cannot use these roles: write them like { viewer: ["product.view"] }');
  }
  return new Map(
    Object.entries(roles).map(([role, grants]) => {
      if (Array.isArray(grants) && grants.every((g) => typeof g === "string" && GRANT.test(g))) {
        return [role, [...grants]];
      }
      throw new TypeError(
        `Cannot use role "${role}": list its permissions, like "product.view", "product.*" or "*"`,
      );
    }),
  );
}

function covers(grant: string, permission: string): boolean {
  return grant.endsWith("*") ? permission.startsWith(grant.slice(0, -1)) : grant === permission;
}

/** Whether any of a user's roles has a permission. */
export function isPermitted({ role }: User, roles: Roles, permission: string): boolean {
  return (Array.isArray(role) ? role : [role]).some((name) =>
    roles.get(name)?.some((grant) => covers(grant, permission))
  );
}
