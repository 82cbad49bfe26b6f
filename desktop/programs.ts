import type { ChildProcess, SpawnOptions } from "node:child_process";
import { errorCode } from "../http/errors.ts";
import { builtins } from "../runtime/builtins.ts";

/** An exit code, or the name of the signal that ended the program. */
export type Exit = number | string;

/** A program that has started. */
export interface Started {
  readonly child: ChildProcess;
  readonly exited: Promise<Exit>;
}

/** Starts a program, with no shell. Undefined when it is not installed. */
export async function launch(
  command: string,
  args: string[],
  options: SpawnOptions,
): Promise<Started | undefined> {
  try {
    const child = builtins.childProcess.spawn(command, args, options);
    const exited = new Promise<Exit>((resolve) =>
      child.on("exit", (code, signal) => resolve(signal ?? code!))
    );
    await new Promise((resolve, reject) => child.on("spawn", resolve).on("error", reject));
    return { child, exited };
  } catch (error) {
    if (!["ENOENT", "EACCES", "ENOTDIR"].includes(errorCode(error)!)) throw error;
  }
}

/** Says how a program ended, for an error's message. */
export function describeExit(exit: Exit): string {
  return typeof exit === "number" ? `exited with code ${exit}` : `was ended by ${exit}`;
}

/** Whether a program's output is what GTK, Qt or Chromium says with no display. */
export function lacksDisplay(output: string): boolean {
  return /(cannot|failed to) open display|could not connect to display|unable to init server|missing x server/i
    .test(output);
}

export const NO_DISPLAY =
  "there is no display. Run the program in a desktop session, or install Xvfb for tests";
