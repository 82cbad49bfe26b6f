import { controller, endpoint, permit } from "@porch/porch";
import { Fields, Product, type Products } from "../services/products.ts";

const edit = permit("product.edit");
const save = { body: Fields, response: Product, errors: { 409: "Another product has that name" } };

@controller("/products", permit("product.view"))
export class ProductController {
  constructor(private readonly products: Products) {}

  list = endpoint("GET", "/", { response: Product.array() }, () => this.products.list());

  create = endpoint("POST", "/", { ...save, status: 201 }, edit, ({ input }) => {
    return this.products.create(input.body);
  });

  update = endpoint("PUT", "/:id<int>", save, edit, ({ params, input }) => {
    return this.products.update(params.id, input.body);
  });

  remove = endpoint("DELETE", "/:id<int>", {}, edit, (ctx) => this.products.remove(ctx.params.id));
}
