import { randomBytes } from "node:crypto";
import type { DatabaseSync } from "node:sqlite";
import { hashPassword, Sessions, type SessionStore, verifyPassword } from "@porch/porch";

export const ROLES: Record<string, string[]> = {
  admin: ["*"],
  viewer: ["device.view", "product.view", "file.view"],
};

/** Keeps people signed in over a restart. */
function sessionStore(db: DatabaseSync): SessionStore {
  return {
    get: (key) =>
      db.prepare("SELECT record FROM sessions WHERE key = ?").get(key)?.record as string,
    set(key, record, ttlMs) {
      db.prepare("DELETE FROM sessions WHERE expiresAt <= ?").run(Date.now());
      db.prepare("INSERT INTO sessions VALUES (?, ?, ?)").run(key, record, Date.now() + ttlMs);
    },
    delete: (key) => db.prepare("DELETE FROM sessions WHERE key = ?").run(key),
  };
}

export class Accounts {
  readonly sessions: Sessions;
  readonly #db: DatabaseSync;

  constructor(db: DatabaseSync) {
    this.#db = db;
    this.sessions = new Sessions({ ttlMs: 8 * 3_600_000, store: sessionStore(db) });
  }

  get isEmpty(): boolean {
    return !this.#db.prepare("SELECT 1 FROM accounts").get();
  }

  /** Gives each role an account of its name with a random password, and signs everyone out. */
  async reset(): Promise<{ name: string; password: string }[]> {
    const made = await Promise.all(
      Object.keys(ROLES).map(async (name) => {
        const password = randomBytes(12).toString("base64url");
        return { name, password, hash: await hashPassword(password) };
      }),
    );
    const save = this.#db.prepare("REPLACE INTO accounts VALUES (?, ?, ?)");
    for (const { name, hash } of made) save.run(name, name, hash);
    this.#db.exec("DELETE FROM sessions");
    return made;
  }

  /** The user with this name and password, if there is one. */
  async check(name: string, password: string): Promise<{ name: string; role: string } | undefined> {
    const row = this.#db.prepare("SELECT role, passwordHash FROM accounts WHERE name = ?").get(
      name,
    );
    const matches = await verifyPassword(password, row?.passwordHash as string | undefined);
    return matches ? { name, role: row!.role as string } : undefined;
  }
}
