import { controller, endpoint, permit, saveUpload, serveFile } from "@porch/porch";
import { z } from "zod";
import type { Files } from "../services/files.ts";

const params = z.object({ name: z.string().regex(/^[^/\\]+$/, "A name cannot hold a slash") });
const query = z.object({ replace: z.boolean().default(false) });
const edit = permit("file.edit");

@controller("/files", permit("file.view"))
export class FileController {
  constructor(private readonly files: Files) {}

  list = endpoint("GET", "/", {}, () => this.files.refresh().value);

  download = endpoint("GET", "/:name", { params }, (ctx) => {
    // Always as a download: an uploaded page must not run with a user's session.
    const options = { root: this.files.root, download: true, cacheControl: "private, no-cache" };
    return serveFile(ctx, ctx.params.name, options);
  });

  upload = endpoint("PUT", "/:name", { params, query, status: 201 }, edit, async (ctx) => {
    const { name } = ctx.params;
    const rules = {
      root: this.files.root,
      maxBytes: 1024 ** 3,
      overwrite: ctx.input.query.replace,
    };
    const { size } = await saveUpload(ctx, name, rules);
    this.files.refresh();
    return { name, size };
  });

  remove = endpoint("DELETE", "/:name", {}, edit, (ctx) => this.files.remove(ctx.params.name));
}
