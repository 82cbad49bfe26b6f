import type { WindowBounds } from "../window_types.ts";
import { cannotControl, type DebugPipe, type PipeEvent } from "./pipe.ts";

/** Our scripts run in a world of their own, where the page's scripts and its CSP cannot reach. */
export const WORLD = "porch";

/**
 * Only a page can hold back its window's closing, by asking for the browser's "Leave?" dialog. When
 * the page itself goes to another address, it is not closing.
 */
const HOLD_SCRIPT = `if (window === top) {
  let isNavigating = false;
  globalThis.navigation?.addEventListener("navigate", () => {
    isNavigating = true;
    setTimeout(() => isNavigating = false);
  });
  addEventListener("beforeunload", (event) => isNavigating || event.preventDefault());
}`;

/** The events of the main frame that tell whether it is on its way to another document. */
const NAVIGATING: Record<string, boolean> = {
  "Page.frameRequestedNavigation": true,
  "Page.frameStartedNavigating": true,
  "Page.frameNavigated": false,
  "Page.navigatedWithinDocument": false,
  "Page.frameStoppedLoading": false,
  "Page.javascriptDialogClosed": false,
};

/** So much of a window's top edge must be on a screen for the user to drag it. */
const GRIP = { width: 100, height: 30 };

/** Where a window should go if it cannot be reached, or is too large, on these screens. */
export function fitOnScreen(bounds: WindowBounds, screens: WindowBounds[]): WindowBounds {
  const { x, y, width, height } = bounds;
  const isReachable = screens.some((screen) =>
    Math.min(x + width, screen.x + screen.width) - Math.max(x, screen.x) >= GRIP.width &&
    y >= screen.y - GRIP.height && y <= screen.y + screen.height - GRIP.height
  );
  const [main] = screens;
  if (isReachable || !main) return bounds;
  const size = { width: Math.min(width, main.width), height: Math.min(height, main.height) };
  return {
    x: main.x + Math.floor((main.width - size.width) / 2),
    y: main.y + Math.floor((main.height - size.height) / 2),
    ...size,
  };
}

/** One window of a browser, as the debugging pipe reaches it. */
export class Page {
  /** Also the id of its main frame. */
  readonly targetId: string;
  readonly #pipe: DebugPipe;
  readonly #sessionId: string;
  readonly #gone = Promise.withResolvers<void>();
  #isGone = false;
  #isNavigating = false;
  #mayClose: (() => unknown) | undefined;
  /** The closing that is being decided. */
  #closing: Promise<boolean> | undefined;
  #onStay: (() => void) | undefined;

  constructor(pipe: DebugPipe, targetId: string, sessionId: string) {
    this.#pipe = pipe;
    this.targetId = targetId;
    this.#sessionId = sessionId;
  }

  /** Resolves when the window has closed while its browser runs. */
  get gone(): Promise<void> {
    return this.#gone.promise;
  }

  /** Calls a method of the page, and ignores a failure. */
  tell(method: string, params?: object): Promise<void> {
    return this.#pipe.tell(method, params, this.#sessionId);
  }

  /** Runs a script in this document and every later one. */
  inject(source: string): void {
    this.tell("Page.enable");
    this.tell("Page.addScriptToEvaluateOnNewDocument", {
      source,
      worldName: WORLD,
      runImmediately: true,
    });
  }

  async focus(): Promise<void> {
    const { windowId, bounds } = await this.#window();
    if (bounds.windowState === "minimized") await this.#set(windowId, { windowState: "normal" });
    await this.#pipe.send("Target.activateTarget", { targetId: this.targetId });
  }

  async bounds(): Promise<WindowBounds> {
    const { left, top, width, height } = (await this.#window()).bounds;
    return { x: left, y: top, width, height };
  }

  async setBounds({ x, y, width, height }: Partial<WindowBounds>): Promise<void> {
    const { windowId, bounds } = await this.#window();
    // The browser moves only a window that is neither minimized nor maximized.
    if (bounds.windowState !== "normal") await this.#set(windowId, { windowState: "normal" });
    await this.#set(windowId, { left: x, top: y, width, height });
  }

  /** Brings the window back if it was last on a screen that has gone. */
  async bringOnScreen(): Promise<void> {
    // An older browser lacks this method, and is left to its own check.
    const { screenInfos } = await this.#pipe.send("Emulation.getScreenInfos", {}, this.#sessionId);
    const screens = (screenInfos as Record<string, number>[])
      .sort((a, b) => b.isPrimary! - a.isPrimary!)
      .map((screen) => ({
        x: screen.availLeft!,
        y: screen.availTop!,
        width: screen.availWidth!,
        height: screen.availHeight!,
      }));
    const bounds = await this.bounds();
    const fitted = fitOnScreen(bounds, screens);
    if (fitted !== bounds) await this.setBounds(fitted);
  }

  /** From now on, the window closes only if `mayClose` gives anything but false. */
  hold(mayClose: () => unknown): void {
    this.#mayClose = mayClose;
    this.inject(HOLD_SCRIPT);
    this.#activate();
  }

  /** Closes the window as its close button does. False if the app or the user kept it open. */
  close(): Promise<boolean> {
    return this.#closing ??= this.#decide().finally(() => this.#closing = undefined);
  }

  /** Takes an event of this page's session. */
  receive({ method, params }: PipeEvent): void {
    const isMain = (params.frameId ?? params.frame?.id ?? this.targetId) === this.targetId;
    if (isMain) this.#isNavigating = NAVIGATING[method] ?? this.#isNavigating;
    if (method === "Page.frameNavigated" && isMain && this.#mayClose) this.#activate();
    if (method === "Page.javascriptDialogClosed" && !params.result) this.#onStay?.();
    const asksToLeave = method === "Page.javascriptDialogOpening" && params.type === "beforeunload";
    if (asksToLeave && this.#mayClose && !this.#isNavigating) {
      // The page is frozen while the browser's dialog is open, and the app may need it to ask.
      this.tell("Page.handleJavaScriptDialog", { accept: false }).then(() => this.close());
    }
  }

  /** The window has closed. */
  end(): void {
    this.#isGone = true;
    this.#pipe.fail(cannotControl("it has closed"), this.#sessionId);
    this.#gone.resolve();
  }

  async #decide(): Promise<boolean> {
    if (this.#isGone) return true;
    const gone = this.gone.then(() => true);
    if (this.#mayClose) {
      try {
        if (await Promise.race([this.#mayClose(), gone]) === false) return false;
        // Unlike Page.close, this does not ask again.
        await this.#pipe.tell("Target.closeTarget", { targetId: this.targetId });
        return await gone;
      } catch (error) {
        console.error("Cannot ask whether the window may close:", error);
      }
    }
    // The browser's own dialog decides, so that a broken handler neither loses work nor traps the user.
    const mayClose = this.#mayClose;
    this.#mayClose = undefined;
    const stayed = new Promise<boolean>((resolve) => this.#onStay = () => resolve(false));
    this.tell("Page.enable");
    this.tell("Page.close");
    try {
      return await Promise.race([gone, stayed]);
    } finally {
      this.#mayClose = mayClose;
    }
  }

  /** The browser lets a document hold its window only after the user has touched it. */
  #activate(): void {
    this.tell("Runtime.evaluate", { expression: "0", userGesture: true });
  }

  #window(): Promise<
    {
      windowId: number;
      bounds: { left: number; top: number; width: number; height: number; windowState: string };
    }
  > {
    if (this.#isGone) return Promise.reject(cannotControl("it has closed"));
    return this.#pipe.send("Browser.getWindowForTarget", { targetId: this.targetId });
  }

  async #set(windowId: number, bounds: object): Promise<void> {
    await this.#pipe.send("Browser.setWindowBounds", { windowId, bounds });
  }
}
