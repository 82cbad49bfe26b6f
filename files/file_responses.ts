import type { ServedFile } from "./served_file.ts";

/** Undefined until something asks, so that other apps pay nothing for it. */
let files: WeakMap<Response, ServedFile> | undefined;

/**
 * Gives a way to find the file that a response was made from. It goes by the very object, because
 * a response that middleware has rebuilt may have the file's headers and one user's content.
 */
export function trackFileResponses(): (response: Response) => ServedFile | undefined {
  const tracked = files ??= new WeakMap();
  return (response) => tracked.get(response);
}

export function noteFileResponse(response: Response, file: ServedFile): Response {
  files?.set(response, file);
  return response;
}
