// A call to a dead share never returns, and keeps its thread. The runtime's pool is shared with the
// other disks and with the host, and on Bun it may have only two threads. So we never fill it with
// one disk's calls, and where it is small, calls that it has no room for get threads of our own.
import { errorCode, HttpError } from "../http/errors.ts";
import { pingPool, system } from "./calls.ts";
import { QUICK_MS, SLOW_MS } from "./speed.ts";
import { WorkerThread } from "../runtime/worker_thread.ts";
import { runtime, unref } from "../runtime/mod.ts";
import type { CallName } from "./types.ts";

/** A browser makes six requests at once. */
const CALLS_PER_DISK = 8;
/** For all files without a root together, since any number of their folders may be on one share. */
const ROOTLESS_CALLS = 16;
const MAX_WORKERS = 32;
const MAX_WAITING = 4096;

/** Is told how long a call took, or undefined if it is late and the disk may not be the cause. */
type Recorder = (name: CallName, ms: number | undefined) => void;

interface Job {
  readonly name: CallName;
  readonly args: unknown[];
  readonly result: PromiseWithResolvers<unknown>;
}

/** The queues that have a call waiting, in the order of their turns. */
const turns = /* @__PURE__ */ new Set<DiskQueue>();
let inPool = 0;
let overdueInPool = 0;
let inWorkers = 0;
let rootlessRunning = 0;
let workersFail = false;

function takeWorker(): WorkerThread | undefined {
  try {
    return WorkerThread.take();
  } catch (error) {
    // Node's permission model forbids them for good. A lack of descriptors passes.
    workersFail = errorCode(error) !== "EMFILE";
    return undefined;
  }
}

/**
 * Calls `overdue` if a call has not ended after `SLOW_MS`, and gives a function that stops watching.
 * The clock alone would blame the disk for a busy event loop, so the loop first gets one more turn
 * in which to deliver the result.
 */
function watch(overdue: () => void): () => void {
  let timer = setTimeout(() => unref(timer = setTimeout(overdue, 2)), SLOW_MS - 2);
  unref(timer);
  return () => clearTimeout(timer);
}

let ping: Promise<number> | undefined;

/** How long the pool takes over a call that does nothing. All who ask meanwhile share the answer. */
function poolDelayMs(): Promise<number> {
  const startedAt = performance.now();
  return ping ??= pingPool().then(() => {
    ping = undefined;
    return performance.now() - startedAt;
  });
}

/** The asynchronous calls of one disk, of which a few run at a time. */
export class DiskQueue {
  readonly #record: Recorder;
  readonly #waiting: Job[] = [];
  readonly #isRootless: boolean;
  #running = 0;

  constructor(record: Recorder, isRootless: boolean) {
    this.#record = record;
    this.#isRootless = isRootless;
  }

  get isIdle(): boolean {
    return this.#running === 0 && this.#waiting.length === 0;
  }

  add(name: CallName, args: unknown[]): Promise<unknown> {
    // A request starts with a stat, so refusing only those lets running requests finish and clean up.
    if (this.#waiting.length >= MAX_WAITING && name.endsWith("stat")) {
      return Promise.reject(
        new HttpError(503, "Cannot use the disk now: too many requests are waiting for it", {
          headers: { "retry-after": "1" },
        }),
      );
    }
    const result = Promise.withResolvers<unknown>();
    this.#waiting.push({ name, args, result });
    turns.add(this);
    DiskQueue.#advance();
    return result.promise;
  }

  static #advance(): void {
    // A queue that starts a call goes to the back, where this loop meets it again.
    for (const queue of turns) {
      if (!queue.#startOne()) continue;
      turns.delete(queue);
      if (queue.#waiting.length > 0) turns.add(queue);
    }
  }

  #startOne(): boolean {
    if (this.#running >= CALLS_PER_DISK) return false;
    if (this.#isRootless && rootlessRunning >= ROOTLESS_CALLS) return false;
    const { size, needsWorkers } = runtime.threadPool();
    let worker: WorkerThread | undefined;
    if (inPool >= size - 1) {
      if (overdueInPool < inPool) return false; // There will be room in a moment.
      if (needsWorkers && !workersFail && inWorkers < MAX_WORKERS) worker = takeWorker();
      if (!worker && this.#running > 0) return false;
    }
    const job = this.#waiting.shift()!;
    this.#running++;
    if (this.#isRootless) rootlessRunning++;
    (worker ? this.#runOn(worker, job) : this.#runInPool(job)).finally(() => {
      this.#running--;
      if (this.#isRootless) rootlessRunning--;
      DiskQueue.#advance();
    }).then(job.result.resolve, job.result.reject);
    return true;
  }

  async #runInPool({ name, args }: Job): Promise<unknown> {
    let overdue = false;
    let hasEnded = false;
    // A call may be late because the host's own work, such as hashing passwords, fills the pool.
    // The disk is to blame only if the call is still out after the pool has shown itself free.
    const judge = async (): Promise<void> => {
      const isPoolBusy = runtime.threadPool().needsWorkers && await poolDelayMs() >= QUICK_MS;
      if (hasEnded) return;
      if (isPoolBusy) stopWatching = watch(judge);
      else this.#record(name, SLOW_MS);
    };
    let stopWatching = watch(() => {
      overdue = true;
      overdueInPool++;
      this.#record(name, undefined);
      judge();
      DiskQueue.#advance();
    });
    inPool++;
    try {
      return await system.later(name, args);
    } finally {
      hasEnded = true;
      stopWatching();
      inPool--;
      if (overdue) overdueInPool--;
      else this.#record(name, 0);
    }
  }

  async #runOn(worker: WorkerThread, { name, args }: Job): Promise<unknown> {
    const startedAt = performance.now();
    inWorkers++;
    try {
      return await system.later(name, args, (name, args) => worker.call("node:fs", name, args));
    } finally {
      inWorkers--;
      this.#record(name, performance.now() - startedAt - worker.overheadMs);
      worker.release();
    }
  }
}
