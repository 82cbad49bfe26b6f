import { HttpError } from "../http/errors.ts";
import { builtins } from "../runtime/builtins.ts";
import { isSameDigest, randomBytes } from "./crypto.ts";

/** scrypt's parameters, with N as its logarithm. */
interface Cost {
  ln: number;
  r: number;
  p: number;
}

/** 32 MiB, three times over: about the work of N = 2^17 in a quarter of the memory. */
const COST: Cost = { ln: 15, r: 8, p: 3 };
const HASH =
  /^\$scrypt\$v=1\$ln=([1-9]\d?),r=([1-9]\d?),p=([1-9]\d?)\$([A-Za-z\d+/]{22})\$([A-Za-z\d+/]{43})$/;
const MAX_MEMORY_BYTES = 256 * 1024 * 1024;
const MAX_PASSWORD_LENGTH = 1024;

// Strangers choose how many logins arrive at once, and the runtimes would start a thread for each.
const MAX_RUNNING = 2;
const MAX_WAITING = 100;
const waiting: (() => void)[] = [];
let running = 0;

async function inTurn<T>(work: () => Promise<T>): Promise<T> {
  if (running < MAX_RUNNING) running++;
  else if (waiting.length < MAX_WAITING) await new Promise<void>((start) => waiting.push(start));
  else {
    throw new HttpError(503, `Cannot check a password now: ${MAX_WAITING} others are waiting`, {
      headers: { "retry-after": "5" },
    });
  }
  try {
    return await work();
  } finally {
    const start = waiting.shift();
    if (start) start();
    else running--;
  }
}

function unpadded(bytes: Buffer): string {
  return bytes.toString("base64").replace(/=+$/, "");
}

function derive(password: string, salt: Buffer, { ln, r, p }: Cost): Promise<string> {
  return inTurn(() => {
    const { scrypt } = builtins.crypto;
    // Keyboards differ in how they compose "é", and an input method may give full-width letters.
    const bytes = Buffer.from(password.normalize("NFKC"));
    const options = { N: 2 ** ln, r, p, maxmem: 2 * MAX_MEMORY_BYTES };
    return new Promise((resolve, reject) =>
      scrypt(
        bytes,
        salt,
        32,
        options,
        (error, key) => error ? reject(error) : resolve(unpadded(key)),
      )
    );
  });
}

function readHash(hash: string): { cost: Cost; salt: Buffer; key: string } {
  const [, ln, r, p, salt, key] = (typeof hash === "string" && HASH.exec(hash)) || [];
  const cost = { ln: Number(ln), r: Number(r), p: Number(p) };
  if (salt && key && 128 * cost.r * 2 ** cost.ln <= MAX_MEMORY_BYTES && cost.p <= 16) {
    return { cost, salt: Buffer.from(salt, "base64"), key };
  }
  throw new TypeError(
    "Cannot read the password hash: hashPassword() did not make it. Pass the password, then the hash",
  );
}

function isPassword(value: unknown): value is string {
  return typeof value === "string" && value !== "" && value.length <= MAX_PASSWORD_LENGTH;
}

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
export async function hashPassword(password: string): Promise<string> {
  if (!isPassword(password)) {
    throw new HttpError(
      422,
      `Cannot use this password: it must be text of 1 to ${MAX_PASSWORD_LENGTH} characters`,
    );
  }
  const salt = randomBytes(16);
  const key = await derive(password, salt, COST);
  return `$scrypt$v=1$ln=${COST.ln},r=${COST.r},p=${COST.p}$${unpadded(salt)}$${key}`;
}

/**
 * Whether a password is the one that a hash was made from. For an unknown user pass no hash: the
 * answer is false and takes as long, so that its timing does not tell who has an account.
 *
 * Throws a TypeError for a damaged hash, or one that asks for over 256 MiB or `p=16`. Two hashes
 * run at a time, of 32 MiB each, and 100 may wait. One more is an HttpError 503.
 */
export async function verifyPassword(
  password: unknown,
  hash: string | null | undefined,
): Promise<boolean> {
  const { cost, salt, key } = hash === undefined || hash === null
    ? { cost: COST, salt: randomBytes(16), key: "" }
    : readHash(hash);
  return isPassword(password) && isSameDigest(await derive(password, salt, cost), key);
}
