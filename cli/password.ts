import { basicAuth } from "../auth/basic_auth.ts";
import { isSameDigest, sha256 } from "../auth/crypto.ts";
import type { Context } from "../context/types.ts";
import { clientKey, parseAddress } from "../http/address/addresses.ts";
import { decodeText } from "../http/body/text.ts";
import { HttpError } from "../http/errors.ts";
import type { Middleware } from "../routing/types.ts";
import { BoundedMap } from "../util/bounded_map.ts";

/** A client may send this many wrong passwords at once, and then one in each `GUESS_MS`. */
const FREE_GUESSES = 10;
const GUESS_MS = 10_000;
const MAX_GUESSERS = 10_000;

interface Guesser {
  /** When its wrong passwords will all be forgiven. */
  clearAt: number;
  lastGuess: string;
}

/** The password in a file: its first line, in UTF-8 or in the UTF-16 that PowerShell writes. */
export function passwordIn(bytes: Uint8Array): string {
  let text: string;
  try {
    text = decodeText(bytes);
  } catch {
    throw new Error("it is not UTF-8 text. Save it as UTF-8");
  }
  const line = text.split(/[\r\n]/, 1)[0]!;
  const fault = passwordFault(line);
  if (fault) throw new Error(`its first line ${fault}`);
  return line;
}

/** Why nobody could sign in with this password, if that is so. */
export function passwordFault(password: string): string | undefined {
  if (password.trim() === "") return "is empty";
  return /[\x00-\x1f\x7f]/.test(password) ? "has a control character" : undefined;
}

function clientOf({ ip }: Context): string {
  return clientKey(parseAddress(ip ?? "") ?? 0n);
}

/** Admits any name with this password, and slows a client that keeps sending wrong ones. */
export function passwordGuard(password: string): Middleware {
  // Digests have one length, so the time that a comparison takes says nothing of the password.
  const digest = (text: string) => sha256(text.normalize());
  const expected = digest(password);
  const guessers = new BoundedMap<Guesser>(MAX_GUESSERS);

  /** It awaits nothing, so guesses that are sent together are still counted one by one. */
  function judge(client: string, guess: string): boolean {
    const now = performance.now();
    const { clearAt = now, lastGuess } = guessers.get(client) ?? {};
    // A drive with an old password sends it again and again, and learns nothing by that.
    if (lastGuess && isSameDigest(guess, lastGuess)) return false;
    // The right password waits too. Otherwise a refusal would tell that a guess was wrong.
    const seconds = Math.ceil((clearAt - now - (FREE_GUESSES - 1) * GUESS_MS) / 1000);
    if (seconds > 0) {
      const why = `too many were wrong. Try again in ${seconds} s`;
      throw new HttpError(429, `Cannot check the password: ${why}`, {
        headers: { "retry-after": String(seconds) },
      });
    }
    if (isSameDigest(guess, expected)) return true;
    guessers.set(client, { clearAt: Math.max(clearAt, now) + GUESS_MS, lastGuess: guess });
    return false;
  }

  // `verify` is not told who asks, so each request gets a guard of its own.
  return (ctx, next) =>
    basicAuth({
      realm: "Porch",
      verify: (_name, given) => judge(clientOf(ctx), digest(given)),
    })(ctx, next);
}
