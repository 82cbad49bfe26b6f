/** How often to look at the clock. A tick that comes this much late shows that the device slept. */
const TICK_MS = 2000;

/** What happens to a page that bears on its connections. */
export interface PageListener {
  /** The browser is putting the page away for the Back button. */
  left(): void;
  /** Back has restored the page. This comes before the page's own `pageshow` listeners. */
  returned(): void;
  /** The device has woken or come online, or the page has become visible. */
  woke(): void;
}

/** Listens until the signal aborts. It does nothing in a worker or a server. */
export function watchPage(signal: AbortSignal, { left, returned, woke }: PageListener): void {
  const { document } = globalThis as { document?: EventTarget & { hidden?: boolean } };
  if (!document || !globalThis.addEventListener) return;
  const options = { capture: true, signal };
  let wasHidden = false;
  const onWake = (): void => void (wasHidden || document.hidden || woke());
  const onReturn = (): void => {
    if (!wasHidden) return onWake();
    wasHidden = false;
    returned();
  };
  // Not `left` yet, because the page's own `pagehide` listeners may still send.
  globalThis.addEventListener("pagehide", () => wasHidden = true, options);
  // Only Chromium has this event, and only Chromium keeps the sockets of such a page open.
  document.addEventListener("freeze", () => wasHidden && left(), options);
  globalThis.addEventListener("pageshow", () => wasHidden && onReturn(), options);
  // Where there is this event, it comes before every `pageshow` listener.
  document.addEventListener("resume", onReturn, options);
  document.addEventListener("visibilitychange", onWake, options);
  globalThis.addEventListener("online", () => wasHidden || woke(), options);
  // A laptop that wakes may fire no event at all.
  let tickedAt = Date.now();
  const timer = setInterval(() => {
    if (Date.now() - tickedAt > 2 * TICK_MS) onWake();
    tickedAt = Date.now();
  }, TICK_MS);
  signal.addEventListener("abort", () => clearInterval(timer));
}
