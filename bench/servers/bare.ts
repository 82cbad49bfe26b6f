// The floor: no router, no checks, and the least string work that gives the right replies.
import { listen } from "./listen.ts";

listen((request) => {
  const { url } = request;
  const path = url.slice(url.indexOf("/", 8));
  if (path === "/text") return new Response("Hello, world");
  if (path === "/echo") return request.json().then((value) => Response.json(value));
  const [, id, post, sort] = /^\/api\/users\/([^/]+)\/posts\/([^/]+)\?sort=([^&]*)/.exec(path) ??
    [];
  return id ? Response.json({ id, post, sort }) : new Response(null, { status: 404 });
});
