/** Work that stops now and then, so that whoever runs it may give the event loop a turn. */
export type Steps<Result> = Generator<void, Result, void>;

/** Runs all the steps at once. */
export function finish<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}
