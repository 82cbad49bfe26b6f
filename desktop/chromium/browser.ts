import { builtins } from "../../runtime/builtins.ts";
import { sleep } from "../../runtime/mod.ts";
import { within } from "../../util/within.ts";
import { isProfileInUse, systemFlags } from "../browsers.ts";
import { describeExit, type Exit, lacksDisplay, launch, NO_DISPLAY } from "../programs.ts";
import { hasWindow, Page } from "./page.ts";
import { cannotControl, DebugPipe, type PipeEvent } from "./pipe.ts";
import { askToQuit, type BrowserProcess, startProcess, type Tie } from "./process.ts";

/** How to start a browser. */
export interface BrowserSettings {
  readonly command: string;
  /** An absolute path. */
  readonly profile: string;
  /** Whether the profile is deleted when the browser has exited. */
  readonly isTemporary?: boolean;
  readonly args: readonly string[];
  readonly tie: Tie;
  /** Runs once the pipe exists, and gives a listener for the browser's events. */
  watch?(pipe: DebugPipe, pages: ReadonlyMap<string, Page>): (event: PipeEvent) => void;
}

/** Ctrl-C, a logout or `kill` asks a browser to quit. Any other signal is a crash. */
const CLEAN_EXITS: readonly Exit[] = [0, "SIGINT", "SIGHUP", "SIGTERM"];

/** How long a browser has to exit when asked, before it is killed. */
const EXIT_GRACE_MS = 5000;

/** How often to look whether a browser that another program started has exited. */
export const PROFILE_POLL_MS = 250;

/** How long a browser has to report a new window. A cold start from a slow disk takes long. */
const WINDOW_WAIT_MS = 60_000;

function flagsFor(url: string, { profile, args }: BrowserSettings): string[] {
  const { platform } = process;
  return [
    `--app=${url}`,
    `--user-data-dir=${profile}`,
    "--no-first-run",
    "--no-default-browser-check",
    "--disable-background-mode",
    ...systemFlags(platform, platform === "linux" && process.getuid?.() === 0),
    ...args,
  ];
}

/** A running Chromium, with its windows. It quits when the last of them has closed. */
export class Browser {
  /** The window that it started with. It rejects if the browser cannot be controlled. */
  readonly firstPage: Promise<Page>;
  /** Resolves when it has exited, and rejects if it failed. */
  readonly closed: Promise<void>;
  readonly #settings: BrowserSettings;
  /** By session. */
  readonly #pages = new Map<string, Page>();
  #process: BrowserProcess;
  #pipe: DebugPipe | undefined;
  #stderrTail = "";
  /** Why it cannot be controlled, once that is known. */
  #failure: Error | undefined;
  /** Who waits for the next window. */
  #expected: PromiseWithResolvers<Page> | undefined;
  #lastOpening: Promise<unknown>;
  #isControlled = false;
  #isEnding = false;

  /** Starts a browser with one window. Undefined when it is not installed. */
  static async start(url: string, settings: BrowserSettings): Promise<Browser | undefined> {
    const flags = flagsFor(url, settings);
    const started = await startProcess(settings.command, flags, settings.tie);
    return started && new Browser(started, flags, settings);
  }

  private constructor(started: BrowserProcess, flags: string[], settings: BrowserSettings) {
    this.#settings = settings;
    this.#process = started;
    this.firstPage = this.#expectPage();
    this.#lastOpening = this.firstPage.catch(() => {});
    this.#connect(started);
    this.closed = this.#run(flags);
    this.closed.catch(() => {});
  }

  /** Whether it has answered over the pipe. */
  get isControlled(): boolean {
    return this.#isControlled;
  }

  /** Whether it has exited, or is about to. */
  get isEnding(): boolean {
    return this.#isEnding;
  }

  /** Adds a window. Like `firstPage`, it rejects for a window that cannot be controlled. */
  open(url: string): Promise<Page> {
    // One at a time, because nothing else tells which new window is whose.
    const page = this.#lastOpening.then(async () => {
      if (this.#isEnding) throw cannotControl("it has closed");
      const expected = this.#expectPage();
      expected.catch(() => {});
      // The protocol cannot make an app window. A second process asks the first for one, and exits.
      const { command } = this.#settings;
      const messenger = await launch(command, flagsFor(url, this.#settings), { stdio: "ignore" });
      messenger?.child.unref();
      return await expected;
    });
    this.#lastOpening = page.catch(() => {});
    return page;
  }

  /** Ends it without asking any page, and waits until it has gone. */
  async quit(): Promise<void> {
    const gone = this.closed.then(() => true, () => true);
    if (!this.#isEnding) {
      this.#isEnding = true;
      if (this.#isControlled) this.#pipe!.tell("Browser.close");
      else await askToQuit(this.#process, process.platform);
      if (!await within(EXIT_GRACE_MS, gone)) this.#process.child.kill("SIGKILL");
    }
    await gone;
  }

  async #expectPage(): Promise<Page> {
    if (this.#failure) throw this.#failure;
    const expected = this.#expected = Promise.withResolvers<Page>();
    try {
      const page = await within(WINDOW_WAIT_MS, expected.promise);
      if (page) return page;
      const error = cannotControl("the browser does not answer on its debugging pipe");
      if (!this.#isControlled) this.#loseControl(error);
      throw error;
    } finally {
      this.#expected = undefined;
      this.#quitIfEmpty();
    }
  }

  #connect({ pipe: ends }: BrowserProcess): void {
    if (!ends) return this.#loseControl(cannotControl("this runtime cannot give it a pipe"));
    const pipe = this.#pipe = new DebugPipe(ends.write, ends.output, (event) => {
      this.#receive(event);
      listener?.(event);
    });
    const listener = this.#settings.watch?.(pipe, this.#pages);
    // Not Target.setAutoAttach: that holds each popup until we answer, and we may have exited.
    pipe.tell("Target.setDiscoverTargets", { discover: true, filter: [{ type: "page" }] });
  }

  #receive(event: PipeEvent): void {
    const { method, params, sessionId } = event;
    if (sessionId) return this.#pages.get(sessionId)?.receive(event);
    if (method === "Target.targetCreated" && hasWindow(params.targetInfo)) {
      const { targetId } = params.targetInfo;
      this.#pipe!.tell("Target.attachToTarget", { targetId, flatten: true });
    } else if (method === "Target.attachedToTarget") {
      const { targetId, openerId } = params.targetInfo;
      this.#isControlled = true;
      const page = new Page(this.#pipe!, targetId, params.sessionId);
      this.#pages.set(params.sessionId, page);
      if (!openerId) this.#expected?.resolve(page);
    } else if (method === "Target.detachedFromTarget") {
      this.#pages.get(params.sessionId)?.end();
      this.#pages.delete(params.sessionId);
      this.#quitIfEmpty();
    }
  }

  /** On macOS a browser would outlive its last window. */
  #quitIfEmpty(): void {
    if (this.#isControlled && this.#pages.size === 0 && !this.#expected) this.quit();
  }

  #loseControl(error: Error): void {
    this.#failure ??= error;
    this.#pipe?.fail(error);
    this.#expected?.reject(error);
  }

  async #exit(): Promise<Exit> {
    const { child, exited } = this.#process;
    this.#stderrTail = "";
    const stderr = child.stderr!.setEncoding("utf8").on("data", (text) => {
      const recent = this.#stderrTail + text;
      this.#stderrTail = recent.slice(-1000);
      if (/remote debugging is disallowed/i.test(recent)) {
        this.#loseControl(cannotControl("a policy of this computer forbids the debugging pipe"));
      }
    });
    const read = new Promise((resolve) => stderr.on("close", resolve));
    const exit = await exited;
    // Its last words may come after its exit. Its helpers can keep the stream open.
    if (!CLEAN_EXITS.includes(exit)) await within(500, read);
    stderr.destroy();
    return exit;
  }

  async #run(flags: string[]): Promise<void> {
    const { command, profile, isTemporary } = this.#settings;
    let exit = await this.#exit();
    if (/pipe file descriptors are not open/i.test(this.#stderrTail) && !this.#isEnding) {
      this.#loseControl(cannotControl("the debugging pipe did not reach the browser"));
      this.#process = await startProcess(command, flags, "no pipe") ?? this.#process;
      exit = await this.#exit();
    }
    // A browser that finds its profile in use hands the window to the one that has it, and exits.
    while (exit === 0 && !this.#isEnding && await isProfileInUse(process.platform, profile)) {
      this.#loseControl(cannotControl("another program started the browser on its profile"));
      await sleep(PROFILE_POLL_MS);
    }
    const wasAsked = this.#isEnding;
    this.#isEnding = true;
    this.#loseControl(cannotControl("it has closed"));
    if (isTemporary) await removeProfile(profile);
    if (wasAsked || CLEAN_EXITS.includes(exit)) return;
    if (lacksDisplay(this.#stderrTail)) throw new Error(`Cannot show the window: ${NO_DISPLAY}`);
    throw new Error(
      `Cannot show the window: the browser ${describeExit(exit)}\n${this.#stderrTail}`,
    );
  }
}

export async function removeProfile(profile: string): Promise<void> {
  // The browser's helpers outlive it by a moment, and may still be writing.
  const options = { recursive: true, force: true, maxRetries: 10 };
  await builtins.fs.promises.rm(profile, options).catch(() => {});
}
