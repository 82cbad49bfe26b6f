import { isSameDigest, randomBytes, sha256 } from "../../auth/crypto.ts";
import { builtins } from "../../runtime/builtins.ts";

const LIFETIME_MS = 10 * 60_000;
const CODE_DIGITS = 8;
/** This many wrong codes void an invitation. */
const MAX_WRONG_CODES = 5;
/** One more voids the oldest, so that a guess never has many codes to hit. */
const MAX_OPEN = 20;

/** One chance for one device to pair. */
export interface OpenInvitation {
  /** The secret in its link. */
  readonly key: string;
  /** The secret that a person types. */
  readonly code: string;
  readonly expiresAt: number;
  wrongCodes: number;
  /** The form that used it, and that device's token. A double tap sends the same form again. */
  use?: { readonly formId: string; readonly token: Promise<string> };
}

function isSame(given: string, secret: string): boolean {
  return isSameDigest(sha256(given), sha256(secret));
}

/** The invitations that have not expired. They are kept in memory only. */
export class Invitations {
  #all: OpenInvitation[] = [];

  create(): OpenInvitation {
    const invitation = {
      key: randomBytes(16).toString("base64url"),
      code: String(builtins.crypto.randomInt(10 ** CODE_DIGITS)).padStart(CODE_DIGITS, "0"),
      expiresAt: Date.now() + LIFETIME_MS,
      wrongCodes: 0,
    };
    this.#all = [...this.#openTo(), invitation].slice(-MAX_OPEN);
    return invitation;
  }

  /** Those that are unused, or that this form has used. */
  #openTo(formId?: string): OpenInvitation[] {
    return this.#all.filter(({ expiresAt, wrongCodes, use }) =>
      Date.now() < expiresAt && wrongCodes < MAX_WRONG_CODES && (!use || use.formId === formId)
    );
  }

  byKey(key: string, formId?: string): OpenInvitation | undefined {
    return this.#openTo(formId).find((invitation) => isSame(key, invitation.key));
  }

  /** A wrong code counts against every invitation, since it was a guess at each. */
  byCode(typed: string, formId: string): OpenInvitation | undefined {
    // People add spaces and dashes, and some keyboards give full-width digits.
    const code = typed.normalize("NFKC").replace(/[\s\p{Pd}]/gu, "");
    const found = this.#openTo(formId).find((invitation) => isSame(code, invitation.code));
    if (!found) { for (const invitation of this.#all) invitation.wrongCodes++; }
    return found;
  }
}
