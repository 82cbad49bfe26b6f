import type { DatabaseSync } from "node:sqlite";
import { HttpError } from "@porch/porch";

export type Product = { id: number; name: string; priceCents: number; stock: number };

/** Checks by hand, to need no package. `ctx.readJson(schema)` takes Zod or Valibot instead. */
function readFields(input: unknown): [name: string, priceCents: number, stock: number] {
  const { name, priceCents, stock } = (input ?? {}) as Product;
  if (typeof name !== "string" || !/^\P{Cc}{1,80}$/u.test(name.trim())) {
    throw new HttpError(422, "The name must be one line of 1 to 80 characters");
  }
  for (const [field, value] of Object.entries({ priceCents, stock })) {
    if (Number.isSafeInteger(value) && value >= 0) continue;
    throw new HttpError(422, `"${field}" must be a whole number from 0 up`);
  }
  return [name.trim().toWellFormed(), priceCents, stock];
}

export class Products {
  readonly #db: DatabaseSync;

  constructor(db: DatabaseSync) {
    this.#db = db;
  }

  list(): Product[] {
    return this.#db.prepare("SELECT * FROM products ORDER BY id").all() as Product[];
  }

  create(input: unknown): Product {
    const sql = "INSERT INTO products (name, priceCents, stock) VALUES (?, ?, ?)";
    return this.#change(sql, ...readFields(input));
  }

  update(id: number, input: unknown): Product {
    const sql = "UPDATE products SET name = ?, priceCents = ?, stock = ? WHERE id = ?";
    return this.#change(sql, ...readFields(input), id);
  }

  remove(id: number): void {
    this.#change("DELETE FROM products WHERE id = ?", id);
  }

  #change(sql: string, ...values: (string | number)[]): Product {
    try {
      const [row] = this.#db.prepare(`${sql} RETURNING *`).all(...values);
      if (row) return row as Product;
    } catch (error) {
      if (!String(error).includes("UNIQUE constraint")) throw error;
      throw new HttpError(409, "Another product has that name");
    }
    throw new HttpError(404, "There is no such product");
  }
}
