import {
  type Context,
  controller,
  HttpError,
  permit,
  route,
  saveUpload,
  serveFile,
} from "@porch/porch";
import type { Files } from "../services/files.ts";

@controller("/files", permit("file.view"))
export class FileController {
  constructor(private readonly files: Files) {}

  @route("GET")
  list() {
    return this.files.list();
  }

  @route("GET", "/:name")
  download(ctx: Context) {
    // Always as a download: an uploaded page must not run with a user's session.
    const options = { root: this.files.root, download: true, cacheControl: "private, no-cache" };
    return serveFile(ctx, ctx.params.name, options);
  }

  @route("PUT", "/:name", permit("file.upload"))
  async upload(ctx: Context) {
    const { name } = ctx.params;
    if (/[/\\]/.test(name)) throw new HttpError(422, "A file's name cannot hold a slash");
    const { size } = await saveUpload(ctx, name, { root: this.files.root, maxBytes: 1024 ** 3 });
    return ctx.json({ name, size }, 201);
  }
}
