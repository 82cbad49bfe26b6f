import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";

/** Each runs once, in order, and `user_version` counts them. To change a table, add one. */
const MIGRATIONS = [
  `CREATE TABLE accounts (name TEXT PRIMARY KEY, role TEXT NOT NULL, passwordHash TEXT NOT NULL);
   CREATE TABLE sessions (key TEXT PRIMARY KEY, record TEXT NOT NULL, expiresAt INTEGER NOT NULL);
   CREATE TABLE products (
     id INTEGER PRIMARY KEY AUTOINCREMENT,
     name TEXT NOT NULL UNIQUE,
     priceCents INTEGER NOT NULL,
     stock INTEGER NOT NULL
   );
   INSERT INTO products (name, priceCents, stock) VALUES
     ('Flow sensor', 4900, 120), ('Relay board', 1850, 64), ('Gateway', 21900, 7);`,
  "ALTER TABLE products ADD COLUMN version INTEGER NOT NULL DEFAULT 1;",
];

export function openDatabase(folder: string): DatabaseSync {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const database = new DatabaseSync(join(folder, "admin.db"));
  const done = Number(database.prepare("PRAGMA user_version").get()!.user_version);
  if (done > MIGRATIONS.length) throw new Error(`Cannot use ${folder}: a newer release wrote it`);
  for (let i = done; i < MIGRATIONS.length; i++) {
    database.exec(`BEGIN; ${MIGRATIONS[i]} PRAGMA user_version = ${i + 1}; COMMIT;`);
  }
  return database;
}
