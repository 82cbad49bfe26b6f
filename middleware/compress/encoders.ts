// These use node:zlib, because CompressionStream cannot flush and so would delay a slow stream.
import { giveWay } from "../../runtime/turns.ts";
import { builtins } from "../../runtime/builtins.ts";
import { runtime } from "../../runtime/mod.ts";
import { WorkerThread } from "../../runtime/worker_thread.ts";
import { BATCH_BYTES, type Batches } from "./batches.ts";

/** Brotli's defaults are meant for build time: a hundred times slower, with a 4 MiB window. */
function brotliParams(): Record<number, number> {
  const { BROTLI_PARAM_QUALITY, BROTLI_PARAM_LGWIN } = builtins.zlib.constants;
  return { [BROTLI_PARAM_QUALITY]: 4, [BROTLI_PARAM_LGWIN]: 18 };
}

/** Compresses a body of no more than one batch, on this thread. */
export function encodeSync(coding: string, bytes: Uint8Array): Uint8Array {
  return coding === "br"
    ? builtins.zlib.brotliCompressSync(bytes, { params: brotliParams() })
    : builtins.zlib.gzipSync(bytes);
}

/** Compresses the content of the file at `path`, on another thread unless it is small. */
export async function encodeAsync(
  coding: string,
  bytes: Uint8Array,
  path: string,
): Promise<Uint8Array> {
  if (bytes.length <= BATCH_BYTES) return encodeSync(coding, bytes);
  const name = coding === "br" ? "brotliCompress" : "gzip";
  const options: object = coding === "br" ? { params: brotliParams() } : {};
  if (!runtime.zlibBlocks) {
    const encode = builtins.zlib[name] as typeof builtins.zlib.gzip;
    return new Promise((resolve, reject) =>
      encode(bytes, options, (error, result) => error ? reject(error) : resolve(result))
    );
  }
  const worker = WorkerThread.take(path);
  try {
    return await worker.call("node:zlib", name, [bytes, options]) as Uint8Array;
  } finally {
    worker.release();
  }
}

/** Compresses `first` and then the rest, as the client reads. Each batch can be decoded on arrival. */
export function encodeStream(coding: string, first: Uint8Array, rest: Batches): ReadableStream {
  const { zlib } = builtins;
  const { BROTLI_OPERATION_FLUSH, Z_SYNC_FLUSH } = zlib.constants;
  const encoder = coding === "br"
    ? zlib.createBrotliCompress({ params: brotliParams(), flush: BROTLI_OPERATION_FLUSH })
    : zlib.createGzip({ flush: Z_SYNC_FLUSH });
  const output: Uint8Array[] = [];
  let step = Promise.withResolvers<void>();
  encoder.on("data", (chunk) => output.push(chunk))
    .on("end", () => step.resolve())
    .on("error", (error) => step.reject(error));

  async function encode(batch: Uint8Array): Promise<Uint8Array> {
    step = Promise.withResolvers();
    if (rest.done) encoder.end(batch);
    else encoder.write(batch, (error) => error ? step.reject(error) : step.resolve());
    await step.promise;
    // Reading makes the encoder emit the output that it still holds.
    while (encoder.read() !== null);
    return Buffer.concat(output.splice(0));
  }

  let held: Uint8Array | undefined = first;
  let cancelled = false;
  return new ReadableStream({
    async pull(controller) {
      try {
        while (true) {
          const batch = held ?? await rest.next();
          held = undefined;
          if (runtime.zlibBlocks) await giveWay();
          if (cancelled) return;
          const bytes = batch.length > 0 || rest.done ? await encode(batch) : batch;
          if (cancelled) return;
          if (bytes.length > 0) controller.enqueue(bytes);
          if (rest.done) controller.close();
          if (bytes.length > 0 || rest.done) return;
        }
      } catch (error) {
        encoder.destroy();
        rest.cancel(error);
        if (!cancelled) throw error;
      }
    },
    cancel(reason) {
      cancelled = true;
      encoder.destroy();
      rest.cancel(reason);
    },
  }, { highWaterMark: 0 });
}
