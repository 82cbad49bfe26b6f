// Pipes a body straight to a file, in the runtime's own way, and syncs it as Porch does.
import { open } from "node:fs/promises";
import { folder, isBun, listen } from "./listen.ts";

listen(async ({ body }) => {
  if (!body) return new Response();
  const path = `${folder}/upload.bin`;
  if (isBun) {
    const writer = Bun.file(path).writer();
    for await (const chunk of body) await writer.write(chunk);
    await writer.end();
  } else await body.pipeTo((await Deno.create(path)).writable);
  await using file = await open(path, "r+");
  await file.sync();
  return Response.json((await file.stat()).size);
});
