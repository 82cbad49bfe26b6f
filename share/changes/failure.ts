import { errorCode, HttpError, quote } from "../../http/errors.ts";

const CHANGED = "something else changed it at the same time. Try again";

const REASONS: Record<string, [status: number, why: string]> = {
  ENOSPC: [507, "the disk is full"],
  EDQUOT: [507, "the disk is full"],
  EFBIG: [507, "the disk cannot hold a file this large"],
  ENAMETOOLONG: [400, "a path would be too long"],
  EINVAL: [400, "the disk does not take that name"],
  EACCES: [403, "the server has no permission"],
  EPERM: [403, "the server has no permission"],
  EROFS: [403, "the disk is read-only"],
  EBUSY: [409, "it is in use"],
  ENOENT: [409, CHANGED],
  EEXIST: [409, CHANGED],
  ENOTDIR: [409, CHANGED],
  EISDIR: [409, CHANGED],
  ENOTEMPTY: [409, CHANGED],
};

/** Awaits a change, and turns the disk errors that a client should be told about into HttpErrors. */
export function explained<T>(action: string, path: string, change: Promise<T>): Promise<T> {
  return change.catch((cause) => {
    const reason = REASONS[errorCode(cause) ?? ""];
    if (!reason) throw cause;
    throw new HttpError(reason[0], `Cannot ${action} ${quote(path)}: ${reason[1]}`, { cause });
  });
}

/** The 409 for a source that did not stay as it was while it was read. */
export function changedMeanwhile(action: string, path: string): HttpError {
  return new HttpError(409, `Cannot ${action} ${quote(path)}: ${CHANGED}`);
}
