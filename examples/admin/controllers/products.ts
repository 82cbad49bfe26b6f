import { type Context, controller, permit, route } from "@porch/porch";
import type { Products } from "../services/products.ts";

@controller("/products", permit("product.view"))
export class ProductController {
  constructor(private readonly products: Products) {}

  @route("GET")
  list() {
    return this.products.list();
  }

  @route("POST", "/", permit("product.edit"))
  async create(ctx: Context) {
    return ctx.json(this.products.create(await ctx.readJson()), 201);
  }

  @route("PUT", "/:id<int>", permit("product.edit"))
  async update(ctx: Context) {
    return this.products.update(ctx.params.id, await ctx.readJson());
  }

  @route("DELETE", "/:id<int>", permit("product.edit"))
  remove(ctx: Context) {
    this.products.remove(ctx.params.id);
  }
}
