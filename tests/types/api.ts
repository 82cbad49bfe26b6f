// Checked by `npm run check` and by tsc, never run. Each @ts-expect-error fails if its line compiles.
import { type } from "arktype";
import * as v from "valibot";
import { z } from "zod";
import { client } from "../../client/mod.ts";
import {
  apiDocs,
  auth,
  checked,
  type Context,
  controller,
  endpoint,
  endpoints,
  endpointWith,
  html,
  permit,
  Router,
  Sessions,
} from "../../mod.ts";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends (<T>() => T extends B ? 1 : 2) ? true
  : false;
declare function typeOf<A>(
  value: A,
): { is<B>(...same: Same<A, B> extends true ? [] : [never]): void };

interface Member {
  name: string;
  role: "admin" | "viewer";
}

const Person = z.object({ id: z.number(), kind: z.enum(["a", "b"]), born: z.date() });
const signedIn = endpointWith<{ trace: string }, Member>();

const api = {
  "/users": {
    find: endpoint("GET", "/:id<int>", { response: Person }, (ctx) => {
      typeOf(ctx.params.id).is<number>();
      // @ts-expect-error The spec has no body.
      ctx.input.body;
      return { id: 1, kind: "a", born: new Date(), hash: "more than the schema names" };
    }),
    list: endpoint("GET", "/", { query: z.object({ page: z.number().default(1) }) }, (ctx) => {
      typeOf(ctx.input.query.page).is<number>();
      return Promise.resolve([{ at: new Date(), tags: ["a"], extra: JSON.parse("1") }]);
    }),
    add: signedIn(
      "POST",
      "/",
      { body: v.object({ name: v.string() }), status: 201 },
      permit("user.add"),
      (ctx, next) => ctx.state.trace && next(),
      (ctx) => {
        typeOf(ctx.user).is<Member | undefined>();
        return ctx.input.body.name;
      },
    ),
    nested: {
      "/:user/files/": {
        save: endpoint("PUT", "/*path", { form: type({ file: "File", "n?": "number" }) }, (ctx) => {
          typeOf(ctx.input.form.file).is<File>();
        }),
      },
    },
  },
  root: endpoint("GET", "/", {}, (ctx) => ctx.redirect("/users")),
  page: endpoint("GET", "/page/:n", { params: z.object({ n: z.number() }) }, () => html`<p></p>`),
};

const Kind = z.object({ kind: z.enum(["a", "b"]) });
endpoint("GET", "/", { response: Kind }, () => ({ kind: "a" }));
endpoint("GET", "/", { response: Kind }, async () => ({ kind: "a", n: await 1 }));
endpoint(
  "GET",
  "/",
  { response: Kind },
  permit("a"),
  async (ctx) => ({ kind: "a", n: await ctx.readText() }),
);
endpoint("GET", "/", {}, (): unknown => 1);
endpoint(
  "GET",
  "/",
  { response: z.array(z.tuple([z.literal(1), Kind])) },
  () => [[1, { kind: "b" }]],
);
checked({ response: Kind }, () => ({ kind: "a" }));
// @ts-expect-error The value does not fit the response schema.
endpoint("GET", "/", { response: Person }, () => ({ id: "1", kind: "a", born: new Date() }));
// @ts-expect-error Nor does a promise of it.
endpoint("GET", "/", { response: type({ id: "number" }) }, () => Promise.resolve({ id: "1" }));
// @ts-expect-error A plain object is no schema.
endpoint("GET", "/", { query: { page: z.number() } }, () => 1);

const shop = client<typeof api>("/api");
typeOf(null as unknown as keyof typeof shop).is<
  | "GET /users/:id<int>"
  | "GET /users"
  | "POST /users"
  | "PUT /users/:user/files/*path"
  | "GET /"
  | "GET /page/:n"
>();

const found = await shop["GET /users/:id<int>"]({ params: { id: 7 } });
if (found.ok) typeOf(found.data).is<{ id: number; kind: "a" | "b"; born: string }>();
else typeOf(found.error.detail).is<string>();
const listed = (await shop["GET /users"]()).data![0]!;
typeOf(listed.at).is<string>();
listed.extra.anything;
typeOf((await shop["POST /users"]({ body: { name: "Ada" } })).data).is<string | undefined>();
typeOf((await shop["GET /"]()).data).is<unknown>();
typeOf((await shop["GET /page/:n"]({ params: { n: 1 } })).data).is<string | undefined>();
const form = { file: new File([], "a") };
await shop["PUT /users/:user/files/*path"]({ params: { user: "a", path: "b/c" }, form });
await shop["GET /users"]({ query: { page: 2 }, headers: { "x-a": "b" } });

// @ts-expect-error There is no such path.
shop["GET /user"]();
// @ts-expect-error The parameter is a number.
shop["GET /users/:id<int>"]({ params: { id: "7" } });
// @ts-expect-error The parameter is missing.
shop["GET /users/:id<int>"]();
// @ts-expect-error The prefix's parameter is missing.
shop["PUT /users/:user/files/*path"]({ params: { path: "b" }, form });
// @ts-expect-error The body is wrong.
shop["POST /users"]({ body: { name: 7 } });
// @ts-expect-error The query has no such field.
shop["GET /users"]({ query: { size: 1 } });
// @ts-expect-error It takes no body.
shop["GET /users"]({ body: {} });

class Store {
  parent?: Store;
}

@controller("/things")
export class Things {
  store = new Store();
  cache: Record<string, unknown> = {};
  count = endpoint("GET", "/count", {}, () => Date.now());
}
const things = client<{ "/things": Things }>("/api");
typeOf((await things["GET /things/count"]()).data).is<number | undefined>();

typeOf(null as unknown as keyof typeof things).is<"GET /things/count">();

declare function plain(ctx: Context): string;
const app = new Router<{ trace: string }, Member>()
  .use(auth(new Sessions()))
  .get("/plain", plain)
  .get("/me", permit("me"), (ctx) => {
    // @ts-expect-error Member has no such field.
    ctx.user?.other;
    return ctx.html(html`<p>${ctx.user?.name}</p>`);
  })
  .post(
    "/:id<int>",
    checked({ body: z.object({ n: z.number() }) }, (ctx) => {
      typeOf(ctx.params.id).is<number>();
      typeOf(ctx.user).is<Member | undefined>();
      return ctx.input.body.n;
    }),
  )
  .mount("/api", endpoints(api));
new Router().mount("/", app).mount("/docs", apiDocs(app));

// A handler returns the decoded side of a codec, and the client gets the encoded side.
const seconds = z.codec(z.int(), z.date(), {
  decode: (count) => new Date(count * 1000),
  encode: (date) => date.getTime() / 1000,
});
const length = z.string().transform((text) => text.length);
const Timed = z.object({ at: z.array(seconds).optional(), n: length, id: z.bigint() });
const timed = {
  list: endpoint("GET", "/", { response: Timed }, () => ({ at: [new Date()], n: "a", id: 1n })),
  file: endpoint("GET", "/file", { response: z.file() }, () => new File([], "a")),
};
const times = client<typeof timed>("/api");
typeOf((await times["GET /"]()).data!).is<{ at?: number[] | undefined; n: number; id: string }>();
typeOf((await times["GET /file"]()).data!).is<Blob>();
// @ts-expect-error A transform runs one way, so the handler gives its input.
endpoint("GET", "/", { response: Timed }, () => ({ n: 1, id: 1n }));
