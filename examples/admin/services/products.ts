import type { DatabaseSync } from "node:sqlite";
import { HttpError, LiveValue } from "@porch/porch";
import { z } from "zod";

export const Fields = z.object({
  name: z.string().trim().min(1).max(80).regex(/^[^\0-\x1f\x7f-\x9f]*$/, "Write it on one line"),
  priceCents: z.int().min(0),
  stock: z.int().min(0),
});
/** An edit names the version that it began from, so that it cannot undo a newer one unseen. */
export const Edit = Fields.extend({ version: z.int() });
export const Product = Edit.extend({ id: z.int(), name: z.string() }).meta({ id: "Product" });
type Fields = z.infer<typeof Fields>;
type Product = z.infer<typeof Product>;

export class Products {
  readonly all = new LiveValue<Product[]>([]);
  readonly #db: DatabaseSync;

  constructor(db: DatabaseSync) {
    this.#db = db;
    this.#load();
  }

  create({ name, priceCents, stock }: Fields): Product {
    const sql = "INSERT INTO products (name, priceCents, stock) VALUES (?, ?, ?)";
    return this.#change(sql, name.toWellFormed(), priceCents, stock);
  }

  update(id: number, { name, priceCents, stock, version }: z.infer<typeof Edit>): Product {
    if (this.all.value.some((product) => product.id === id && product.version !== version)) {
      throw new HttpError(409, "Someone else has changed this product. Open it again to see how");
    }
    const sql = "UPDATE products SET name = ?, priceCents = ?, stock = ?, version = ? WHERE id = ?";
    return this.#change(sql, name.toWellFormed(), priceCents, stock, version + 1, id);
  }

  remove(id: number): void {
    this.#change("DELETE FROM products WHERE id = ?", id);
  }

  #load(): void {
    this.all.set(this.#db.prepare("SELECT * FROM products ORDER BY id").all() as Product[]);
  }

  #change(sql: string, ...values: (string | number)[]): Product {
    try {
      const [row] = this.#db.prepare(`${sql} RETURNING *`).all(...values);
      this.#load();
      if (row) return row as Product;
    } catch (error) {
      if (!String(error).includes("UNIQUE constraint")) throw error;
      throw new HttpError(409, "Another product has that name");
    }
    throw new HttpError(404, "There is no such product");
  }
}
