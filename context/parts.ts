import type { Connection } from "../engines/connection.ts";
import type { RequestTarget } from "../http/request_target.ts";
import { RequestBody } from "./body.ts";
import { Reply } from "./reply.ts";
import type { Context, Untyped } from "./types.ts";

/** Where a context keeps its parts. The key is the same in every copy of Porch. */
export const PARTS: unique symbol = Symbol.for("porch.parts");

/** The parts behind a context that was handed to one of our features. */
export function partsOf(ctx: Context): RequestParts {
  const parts = (ctx as { [PARTS]?: RequestParts } | undefined)?.[PARTS];
  if (parts !== undefined) return parts;
  throw new TypeError(
    "Cannot use this value as a context: pass the one that the handler was given",
  );
}

/** What stands behind a {@linkcode Context}. A feature hands its helpers only the parts they need. */
export class RequestParts {
  readonly target: RequestTarget;
  readonly connection: Connection;
  readonly reply: Reply;
  readonly facts: RequestFacts = {};
  /** Each step of a chain sets this before it calls the app's code. */
  position!: Position;
  #body: RequestBody | undefined;

  constructor(connection: Connection, target: RequestTarget) {
    this.target = target;
    this.connection = connection;
    this.reply = new Reply(connection);
  }

  get body(): RequestBody {
    return this.#body ??= new RequestBody(this.connection);
  }
}

/** What the steps of a chain have found out about a request, for the steps after them. */
export interface RequestFacts {
  /** A write from another origin was let in: after a check, or whatever later checks think. */
  originAdmitted?: "checked" | "always";
  /** A guard refused this preflight. The chain ends in this error, unless an origin rule answers. */
  preflightRefusal?: Error;
  /** What the nearest sign-in middleware found. */
  signIn?: SignIn;
  /**
   * Calls `ended` if a token that let the request in ends, and gives the function that stops that.
   * Only `auth` with `recheckMs` sets it.
   */
  watchSignIn?: (ended: () => void) => () => void;
  /** The latest response that was made from a file, and that file's `ServedFile`, for `compress`. */
  fileResponse?: { response: Response; file: object };
  /** Why a streamed body failed. Whoever read the stream may report that as an error of its own. */
  bodyFailure?: unknown;
}

/** What a sign-in middleware found. */
export interface SignIn {
  /** The permissions of each role. */
  readonly roles: ReadonlyMap<string, readonly string[]>;
  /** The token that was accepted. */
  readonly token: string | undefined;
  /** Whether any token was sent. */
  readonly offered: boolean;
  /** Whether it found a user. If not, the request goes on only because its path is public. */
  readonly passed: boolean;
}

/** Where in the app the running middleware or handler stands. */
export interface Position {
  readonly route: MatchedRoute;
  /** How many segments of the path the mounts above it take. */
  readonly mountDepth: number;
}

/** What a context knows of the route that its request matched. */
export interface MatchedRoute {
  /** Its pattern as text, or undefined if the request matched no route. */
  readonly source: string | undefined;
  /** How many segments come before the pattern's final wildcard, or -1 if it has none. */
  readonly restAt: number;
  params(target: RequestTarget): Untyped;
  /** The path for a log, with names in place of parameters, which may be secrets. */
  describe(target: RequestTarget): string;
  /** Whether a request would meet middleware that it has not met, if its path read as `other`. */
  missesGuardAt(other: readonly string[], method: string, target: RequestTarget): boolean;
  /** The answer that a miss gets under this route's router, for a handler to return. */
  notFound(ctx: Context): unknown;
}
