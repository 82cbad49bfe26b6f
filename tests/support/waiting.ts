export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Waits until a check gives something truthy, and gives that. */
export async function until(check, timeoutMs = 15_000) {
  for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await sleep(10)) {
    const value = await check();
    if (value) return value;
  }
  throw new Error(`Timed out waiting for ${check}`);
}
