/**
 * Makes a salted scrypt hash to store in place of a password. A password that is empty, over 1024
 * characters or not text is an HttpError 422.
 *
 * ```ts
 * import { hashPassword, verifyPassword } from "@porch/porch";
 *
 * const hash = await hashPassword("correct horse");
 * console.log(await verifyPassword("correct horse", hash)); // true
 * ```
 */
export declare function hashPassword(password: string): Promise<string>;
/**
 * Whether a password is the one that a hash was made from. For an unknown user pass no hash: the
 * answer is false and takes as long, so that its timing does not tell who has an account.
 *
 * Throws a TypeError for a damaged hash, or one that asks for over 256 MiB or `p=16`. Two hashes
 * run at a time, of 32 MiB each, and 100 may wait. One more is an HttpError 503.
 */
export declare function verifyPassword(password: unknown, hash: string | null | undefined): Promise<boolean>;
