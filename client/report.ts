/** Passes an error to the app's `onError`. If there is none, or it fails too, the error is logged. */
export async function reportError<Args extends unknown[]>(
  label: string,
  options: { onError?(error: unknown, ...args: Args): unknown },
  error: unknown,
  ...args: Args
): Promise<void> {
  try {
    if (!options.onError) throw error;
    await options.onError(error, ...args);
  } catch (unhandled) {
    console.error(label, unhandled);
  }
}
