const NAME = "CutOff";

/**
 * The error that a response's stream is failed with on purpose, so that the client can tell that
 * it is incomplete. The server does not log it.
 */
export function cutOff(message: string): Error {
  return Object.assign(new Error(message), { name: NAME });
}

export function isCutOff(error: unknown): boolean {
  return (error as Error | null | undefined)?.name === NAME;
}
