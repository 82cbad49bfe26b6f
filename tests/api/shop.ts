// One API with a bit of everything, for the tests of the document, the docs page and the client.
import { toStandardJsonSchema } from "@valibot/to-json-schema";
import { scope } from "arktype";
import * as v from "valibot";
import { z } from "zod";
import {
  apiDocs,
  auth,
  basicAuth,
  checked,
  endpoint,
  endpoints,
  HttpError,
  permit,
  Router,
} from "../../mod.ts";

export const MARKUP = '</textarea><img src="x" onerror="document.title = 1">';

const Person = z.object({
  id: z.int(),
  name: z.string().min(1).describe("What others call them"),
  role: z.enum(["admin", "viewer"]).default("viewer"),
  joined: z.date(),
}).meta({ id: "Person" });

const Category = z.object({
  name: z.string(),
  get children() {
    return z.array(Category);
  },
});

type Chain = { next?: Chain };
const Chain: v.GenericSchema<Chain> = v.object({ next: v.optional(v.lazy(() => Chain)) });
const chain = toStandardJsonSchema(Chain);
const { Folder } = scope({ Folder: { size: "number", inside: "Folder[]" } }).export();

const ada = { id: 1, name: "Ada", joined: new Date(0), passwordHash: "secret" };

export const api = {
  "/users": {
    find: endpoint("GET", "/:id<int>", {
      summary: "Find a user",
      tags: ["Users"],
      response: Person,
      errors: { 404: "No such user" },
    }, (ctx) => {
      if (ctx.params.id !== 1) throw new HttpError(404, "There is no such user");
      return ada;
    }),
    list: endpoint("GET", "/", {
      summary: "List the users",
      tags: ["Users"],
      query: z.object({ page: z.int().min(1).default(1), ids: z.array(z.int()).optional() }),
      headers: z.object({ "x-trace": z.string().optional() }),
      response: z.object({ users: z.array(Person), asked: z.unknown() }),
    }, (ctx) => ({ users: [ada], asked: ctx.input })),
    add: endpoint(
      "POST",
      "/",
      {
        summary: "Add a user",
        tags: ["Users"],
        body: Person.pick({ name: true, role: true }),
        response: Person,
        status: 201,
      },
      permit("user.add"),
      (ctx) => ({ ...ada, ...ctx.input.body, id: 2 }),
    ),
    remove: endpoint(
      "DELETE",
      "/:id<int>",
      { status: 204, deprecated: true, tags: ["Users"] },
      () => {},
    ),
  },
  upload: endpoint(
    "POST",
    "/photos",
    {
      form: z.object({ photo: z.file(), width: z.int() }),
      response: z.object({ name: z.string(), text: z.string(), width: z.int() }),
    },
    async ({ input: { form: { photo, width } } }) => ({
      name: photo.name,
      text: await photo.text(),
      width,
    }),
  ),
  read: endpoint("GET", "/files/*path", {}, (ctx) => ctx.params.path),
  categories: endpoint(
    "PUT",
    "/categories",
    { body: Category, response: Category },
    (ctx) => ctx.input.body,
  ),
  chains: endpoint("PUT", "/chains", { body: chain, response: chain }, (ctx) => ctx.input.body),
  folders: endpoint("PUT", "/folders", { body: Folder, response: Folder }, (ctx) => ctx.input.body),
};

export function shop(): Router {
  const verify = (token: string) =>
    token === "admin" || token === "viewer" ? { role: token } : null;
  const guard = auth({ verify }, { public: ["/files/*"], cookie: "sid", roles: { admin: ["*"] } });
  const body = z.object({ [MARKUP]: z.enum([MARKUP]).describe(MARKUP) }).meta({ id: MARKUP });
  const texts = { summary: MARKUP, description: MARKUP, tags: [MARKUP], errors: { 409: MARKUP } };
  const app = new Router()
    .mount("/api", endpoints(api).use(guard))
    .post("/markup", checked({ body, ...texts }, (ctx) => ctx.html(MARKUP)))
    .get(
      "/status",
      basicAuth({ verify: (_name, password) => password === "pässword" }),
      (ctx) => ctx.user,
    );
  return app.mount("/docs", apiDocs(app, { title: "Shop", version: "1.0" }));
}
