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
