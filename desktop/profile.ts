import { errorCode } from "../http/errors.ts";

/** Whether a browser is running on a profile, going by the lock that Chromium keeps in it. */
export async function isProfileInUse(platform: string, profile: string): Promise<boolean> {
  const { access, readlink } = await import("node:fs/promises");
  const { kill } = await import("node:process");
  try {
    // Windows deletes this file when its owner ends, however it ends.
    if (platform === "win32") return await access(`${profile}\\lockfile`).then(() => true);
    // A link to "HOST-PID", which a crash leaves behind.
    const pid = Number(/-(\d+)$/.exec(await readlink(`${profile}/SingletonLock`))?.[1]);
    return pid > 0 && kill(pid, 0);
  } catch (error) {
    return errorCode(error) === "EPERM";
  }
}
