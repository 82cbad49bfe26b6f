import { controller, endpoint, permit } from "@porch/porch";
import { Edit, Fields, Product, type Products } from "../services/products.ts";

const edit = permit("product.edit");
const save = { response: Product, errors: { 409: "The name is taken, or the version is old" } };

@controller("/products", permit("product.view"))
export class ProductController {
  constructor(private readonly products: Products) {}

  list = endpoint("GET", "/", { response: Product.array() }, () => this.products.all.value);

  create = endpoint("POST", "/", { ...save, body: Fields, status: 201 }, edit, ({ input }) => {
    return this.products.create(input.body);
  });

  update = endpoint("PUT", "/:id<int>", { ...save, body: Edit }, edit, ({ params, input }) => {
    return this.products.update(params.id, input.body);
  });

  remove = endpoint("DELETE", "/:id<int>", {}, edit, (ctx) => this.products.remove(ctx.params.id));
}
