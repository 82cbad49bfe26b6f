import { controller, endpoint, permit, saveUpload, serveFile } from "@porch/porch";
import { z } from "zod";
import type { Files } from "../services/files.ts";

const params = z.object({ name: z.string().regex(/^[^/\\]+$/, "A name cannot hold a slash") });
const mayUpload = permit("file.upload");

@controller("/files", permit("file.view"))
export class FileController {
  constructor(private readonly files: Files) {}

  list = endpoint("GET", "/", {}, () => this.files.list());

  download = endpoint("GET", "/:name", { params }, (ctx) => {
    // Always as a download: an uploaded page must not run with a user's session.
    const options = { root: this.files.root, download: true, cacheControl: "private, no-cache" };
    return serveFile(ctx, ctx.params.name, options);
  });

  upload = endpoint("PUT", "/:name", { params, status: 201 }, mayUpload, async (ctx) => {
    const { name } = ctx.params;
    const { size } = await saveUpload(ctx, name, { root: this.files.root, maxBytes: 1024 ** 3 });
    return { name, size };
  });
}
