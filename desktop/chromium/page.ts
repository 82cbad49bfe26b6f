import type { WindowBounds } from "../window_types.ts";
import { cannotControl, type DebugPipe, type PipeEvent } from "./pipe.ts";

/** Our scripts run in a world of their own, where the page's scripts and its CSP cannot reach. */
const WORLD = "porch";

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

/** A page that is only prerendered has no window, and the developer tools close with their page. */
export function hasWindow(target: { type: string; subtype?: string; url: string }): boolean {
  return target.type === "page" && !target.subtype && !target.url.startsWith("devtools:");
}

/** One window of a browser, as the debugging pipe reaches it. */
export class Page {
  /** Also the id of its main frame. */
  readonly targetId: string;
  readonly #pipe: DebugPipe;
  readonly #sessionId: string;
  readonly #gone = Promise.withResolvers<void>();
  readonly #bindings = new Map<string, (text: string) => unknown>();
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

  /** Gives our scripts a function of this name, which passes a text to `listener`. */
  bind(name: string, listener: (text: string) => unknown): void {
    this.#bindings.set(name, listener);
    this.tell("Runtime.enable");
    this.tell("Runtime.addBinding", { name, executionContextName: WORLD });
  }

  async focus(): Promise<void> {
    const { windowId, bounds } = await this.#window();
    if (bounds.windowState === "minimized") await this.#set(windowId, { windowState: "normal" });
    await this.#pipe.send("Target.activateTarget", { targetId: this.targetId });
  }

  /** The window's bounds, and whether it is "normal", "minimized", "maximized" or "fullscreen". */
  async place(): Promise<{ bounds: WindowBounds; state: string }> {
    const { left, top, width, height, windowState } = (await this.#window()).bounds;
    return { bounds: { x: left, y: top, width, height }, state: windowState };
  }

  async maximize(): Promise<void> {
    await this.#set((await this.#window()).windowId, { windowState: "maximized" });
  }

  async setBounds({ x, y, width, height }: Partial<WindowBounds>): Promise<void> {
    const { windowId, bounds } = await this.#window();
    // The browser moves only a window that is neither minimized nor maximized.
    if (bounds.windowState !== "normal") await this.#set(windowId, { windowState: "normal" });
    await this.#set(windowId, { left: x, top: y, width, height });
  }

  /** The usable part of each screen, the main one first. An older browser names only the window's. */
  async screens(): Promise<WindowBounds[]> {
    const send = (method: string, params?: object) =>
      this.#pipe.send(method, params, this.#sessionId);
    const expression = "(({ availLeft, availTop, availWidth, availHeight }) => " +
      "({ availLeft, availTop, availWidth, availHeight }))(screen)";
    const screens: Record<string, number>[] = await send("Emulation.getScreenInfos").then(
      ({ screenInfos }) => screenInfos,
      async () => [
        (await send("Runtime.evaluate", { expression, returnByValue: true })).result.value,
      ],
    );
    return screens.sort((a, b) => b.isPrimary! - a.isPrimary!).map((screen) => ({
      x: screen.availLeft!,
      y: screen.availTop!,
      width: screen.availWidth!,
      height: screen.availHeight!,
    }));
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
    if (method === "Runtime.bindingCalled") this.#bindings.get(params.name)?.(params.payload);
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
