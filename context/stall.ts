import { HttpError } from "../http/errors.ts";
import { unref } from "../runtime/mod.ts";

interface Wait {
  deadline: number;
  stallMs: number;
  reject(error: unknown): void;
}

// One timer watches every read, because a timer for each would cost more than the read.
const waits = new Set<Wait>();
let timer: ReturnType<typeof setTimeout> | undefined;
let timerAt = Infinity;

function wakeAt(time: number): void {
  clearTimeout(timer);
  timerAt = time;
  timer = setTimeout(sweep, Math.max(time - performance.now(), 20));
  unref(timer);
}

function sweep(): void {
  const now = performance.now();
  let next = timerAt = Infinity;
  for (const wait of waits) {
    if (wait.deadline > now) next = Math.min(next, wait.deadline);
    else {
      waits.delete(wait);
      const message = `Cannot read the body: the client stalled for ${wait.stallMs} ms`;
      wait.reject(new HttpError(408, message, { headers: { connection: "close" } }));
    }
  }
  if (next < Infinity) wakeAt(next);
}

/** Waits for a read from the client. A stall is a 408, and a broken connection a 400. */
export function awaitClient<T>(read: Promise<T>, stallMs: number): Promise<T> {
  return new Promise((resolve, reject) => {
    const wait = {
      deadline: stallMs > 0 ? performance.now() + stallMs : Infinity,
      stallMs,
      reject,
    };
    waits.add(wait);
    if (wait.deadline < timerAt) wakeAt(wait.deadline);
    read.then((value) => {
      waits.delete(wait);
      resolve(value);
    }, (cause) => {
      waits.delete(wait);
      reject(new HttpError(400, "Cannot read the body: it was cut off or is malformed", { cause }));
    });
  });
}
