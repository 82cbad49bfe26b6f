import type { Worker } from "node:worker_threads";
import { checkDescriptors } from "./descriptors.ts";
import { unref } from "./mod.ts";

const IDLE_MS = 10_000;

// A string, because a package cannot count on its files being there, as in an executable.
const SCRIPT = `
const { parentPort } = process.getBuiltinModule("node:worker_threads");
parentPort.on("message", ({ module, name, args }) => {
  const call = process.getBuiltinModule(module)[name + "Sync"];
  const startedAt = performance.now();
  const reply = {};
  try {
    const value = (call.native ?? call)(...args);
    if (name.endsWith("stat")) {
      const { mode, size, mtimeMs, ctimeMs, ino } = value;
      reply.value = { mode, size, mtimeMs, ctimeMs, ino };
    } else reply.value = value;
    if (name === "read") reply.bytes = args[1];
  } catch ({ message, code }) {
    reply.error = { message, code };
  }
  reply.ms = performance.now() - startedAt;
  parentPort.postMessage(reply, reply.bytes ? [reply.bytes.buffer] : []);
});`;

interface Reply {
  value?: unknown;
  bytes?: Uint8Array;
  error?: { message: string; code: string };
  ms: number;
}

const idle: WorkerThread[] = [];

/** A thread of our own that makes one blocking call at a time. It ends when it is left idle. */
export class WorkerThread {
  readonly #worker: Worker;
  #reply: PromiseWithResolvers<Reply> | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #failed = false;
  /** What the thread's start and the messages added to the latest call. */
  overheadMs = 0;

  private constructor() {
    const { Worker } = globalThis.process.getBuiltinModule("node:worker_threads");
    // A file that this thread opens must outlive it, and the host's preloaded scripts stay out.
    this.#worker = new Worker(SCRIPT, { eval: true, trackUnmanagedFds: false, execArgv: [] })
      .on("message", (reply: Reply) => this.#reply?.resolve(reply))
      .on("error", (error: unknown) => {
        this.#failed = true;
        this.#reply?.reject(error);
      });
  }

  /**
   * An idle thread or a new one. Throws if the process may not start threads, or with "EMFILE" if it
   * cannot now. See {@linkcode checkDescriptors} for `readableFile`.
   */
  static take(readableFile?: string): WorkerThread {
    if (idle.length === 0) checkDescriptors(readableFile);
    const worker = idle.pop() ?? new WorkerThread();
    clearTimeout(worker.#timer);
    worker.#worker.ref();
    return worker;
  }

  /** Calls the synchronous form of a built-in function. */
  async call(module: "node:fs" | "node:zlib", name: string, args: unknown[]): Promise<unknown> {
    const startedAt = performance.now();
    // A view would be sent with the whole of its buffer.
    const sent = args.map((arg) => arg instanceof Uint8Array ? new Uint8Array(arg) : arg);
    const buffers = sent.flatMap((arg) => arg instanceof Uint8Array ? [arg.buffer] : []);
    this.#reply = Promise.withResolvers();
    this.#worker.postMessage({ module, name, args: sent }, buffers as ArrayBuffer[]);
    const { value, bytes, error, ms } = await this.#reply.promise;
    this.overheadMs = performance.now() - startedAt - ms;
    if (error) throw Object.assign(new Error(error.message), { code: error.code });
    if (bytes) (args[1] as Uint8Array).set(bytes);
    return value;
  }

  release(): void {
    if (this.#failed) return;
    this.#worker.unref();
    idle.push(this);
    this.#timer = setTimeout(() => {
      idle.splice(idle.indexOf(this), 1);
      this.#worker.terminate();
    }, IDLE_MS);
    unref(this.#timer);
  }
}
