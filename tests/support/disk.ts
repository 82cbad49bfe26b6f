// Stands between Porch and the file system, to count, delay or fail its calls.
import { system } from "../../disk/calls.ts";

/**
 * Shows `hook` each disk call under `dir` before it is made, as `{ name, path, sync }`, until the
 * test ends. The hook may throw. For a call that is not `sync`, it may return a promise to wait for.
 * Gives the list of calls so far. A failed `close` still closes the file, as on a real system.
 */
export function interceptDisk(t, dir, hook = () => {}) {
  const { now, later } = system;
  const paths = new Map();
  const calls = [];
  const see = (name, [target], sync) => {
    const path = typeof target === "string" ? target : paths.get(target);
    if (name === "close") paths.delete(target);
    if (!path?.startsWith(dir)) return;
    calls.push({ name, path, sync });
    return hook(calls.at(-1));
  };
  const keep = (name, [path], result) => {
    if (name === "open") paths.set(result, path);
    return result;
  };
  system.now = (name, args) => {
    try {
      see(name, args, true);
    } catch (error) {
      if (name === "close") now(name, args);
      throw error;
    }
    return keep(name, args, now(name, args));
  };
  system.later = async (name, args, thread) => {
    try {
      await see(name, args, false);
    } catch (error) {
      if (name === "close") await later(name, args, thread);
      throw error;
    }
    return keep(name, args, await later(name, args, thread));
  };
  const restore = () => void Object.assign(system, { now, later });
  t.after(restore);
  return calls;
}

/** An error as the system gives it. */
export function systemError(code, { name, path }) {
  return Object.assign(new Error(`${code}: simulated, ${name} '${path}'`), { code });
}

/** A hook that makes each call take 20 ms, as a network share does. */
export function slowly({ sync }) {
  if (!sync) return new Promise((resolve) => setTimeout(resolve, 20));
  for (const end = performance.now() + 20; performance.now() < end;);
}
