import { http } from "../measure.mjs";

const ORDER = {
  id: 42,
  name: "Ada Lovelace",
  tags: ["a", "b"],
  paid: true,
  total: 12.5,
};

export const scenarios = {
  validated: {
    title: "JSON through Zod",
    together: true,
    servers: { Porch: "porch_api", Hono: "hono_api", Elysia: "elysia_api" },
    // The schema drops the extra field, so the reply shows that it ran.
    measure: http("/orders", () => JSON.stringify(ORDER), {
      body: JSON.stringify({ ...ORDER, extra: 1 }),
    }),
  },
};
