import { LiveValue } from "@porch/porch";

const FRAME_MS = 1000 / 60;
/** A command that is older than this when its frame comes is refused. */
const MAX_AGE_MS = 500;

export interface Telemetry {
  /** The game's own clock. A command sends it back, so no two clocks need agree. */
  time: number;
  height: number;
  kicks: number;
}

let height = 0;
let speed = 0;
let kicks = 0;
let extraMs = 0;
const telemetry = new LiveValue<Telemetry>({ time: 0, height, kicks });
const commands: (() => void)[] = [];

/** Runs `action` at the start of the next frame, unless it answers telemetry that is too old by then. */
function command(seenAt: number, action: () => void): Promise<void> {
  return new Promise((resolve, reject) => {
    commands.push(() => {
      if (performance.now() - seenAt <= MAX_AGE_MS) resolve(action());
      else reject(new Error("Too late: the game has moved on"));
    });
  });
}

/** What the server may call. */
export const game = {
  telemetry: () => telemetry,
  kick: (seenAt: number) =>
    command(seenAt, () => {
      speed = 8;
      kicks++;
    }),
  /** Makes the next frame long, as loading a level would. */
  load: (seenAt: number) => command(seenAt, () => extraMs = 2000),
};

/** One frame of a bouncing ball. */
export function playFrame(): void {
  const start = performance.now();
  const end = start + FRAME_MS + extraMs;
  extraMs = 0;
  for (const run of commands.splice(0)) run();
  speed -= 9.8 * FRAME_MS / 1000;
  height = Math.max(0, height + speed * FRAME_MS / 1000);
  if (height === 0) speed *= -0.8;
  while (performance.now() < end - 1) {
    // Stands for the physics and drawing that keep a real game's thread busy.
  }
  telemetry.set({ time: performance.now(), height, kicks });
}
