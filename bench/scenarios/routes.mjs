import { http } from "../measure.mjs";

const ORDER = JSON.stringify({
  id: 42,
  name: "Ada Lovelace",
  tags: ["a", "b"],
  paid: true,
  total: 12.5,
});
const params = http("/api/users/42/posts/7?sort=new", () => '{"id":"42","post":"7","sort":"new"}');
const API = { bare: "bare", Porch: "porch", Hono: "hono", Elysia: "elysia" };

export const scenarios = {
  text: {
    title: "Text",
    together: true,
    servers: API,
    measure: http("/text", () => "Hello, world"),
  },
  params: { title: "Parameters", together: true, servers: API, measure: params },
  echo: {
    title: "JSON echo",
    together: true,
    servers: API,
    measure: http("/echo", () => ORDER, { body: ORDER }),
  },
  scale: {
    title: "Larger apps",
    together: true,
    servers: {
      "100 routes": "porch",
      "10,000 routes": "porch many-routes",
      "5 middleware": "porch middleware",
      "5 async middleware": "porch async-middleware",
    },
    measure: params,
  },
};
