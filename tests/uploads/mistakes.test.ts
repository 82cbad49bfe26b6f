// A programmer's mistakes, which must never pass in silence.
import { test } from "node:test";
import { resumableUploads, saveFormFiles, saveUpload } from "../../mod.ts";
import { assertChecksOptions } from "../support/mistakes.ts";
import { tempDir } from "../support/mod.ts";

test("an option that does not exist throws, with the ones that do", async (t) => {
  const dir = tempDir(t);
  await assertChecksOptions({
    resumableUploads: (options) => resumableUploads(options),
    saveFormFiles: (options, ctx) => saveFormFiles(ctx, dir, options),
    saveUpload: (options, ctx) => saveUpload(ctx, `${dir}/a`, options),
  });
});
