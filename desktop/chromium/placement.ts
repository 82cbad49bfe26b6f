// Opens a window where it was, and follows where the user puts it.
import { unref } from "../../runtime/mod.ts";
import type { WindowBounds } from "../window_types.ts";
import type { Page } from "./page.ts";

/** Where a window was. The bounds of a maximized one are those that it goes back to. */
export interface Placement extends WindowBounds {
  maximized?: boolean;
}

/** So much of a window's top edge must be on a screen for the user to drag it. */
const GRIP = { width: 100, height: 30 };

/** The browser has no event for a window that moves. */
const POLL_MS = 1000;

/** A window that has closed cannot be asked, so its page reports the last bounds as it goes. */
const REPORT_SCRIPT = `if (window === top) {
  for (const type of ["beforeunload", "pagehide"]) {
    addEventListener(type, () =>
      porchReportBounds(JSON.stringify({ x: screenX, y: screenY, width: outerWidth, height: outerHeight })));
  }
}`;

export function isPlacement(value: Partial<Placement> | null | undefined): value is Placement {
  const { x, y, width = 0, height = 0 } = value ?? {};
  return [x, y, width, height].every(Number.isInteger) && width > 0 && height > 0;
}

/** The same bounds if they can be reached, and otherwise ones in the middle of the first screen. */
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

/** Puts a window where it was, or on the main screen if that place has gone. */
export async function restorePlacement(page: Page, placement: Placement): Promise<void> {
  await page.setBounds(fitOnScreen(placement, await page.screens()));
  if (placement.maximized) await page.maximize();
}

/** Reports a window's placement whenever it has changed, until the window has gone. */
export async function followPlacement(
  page: Page,
  onChange: (placement: Placement) => void,
  last?: Placement,
): Promise<void> {
  let isNormal = false;
  const report = (next: Partial<Placement>): void => {
    if (isPlacement(next) && JSON.stringify(next) !== JSON.stringify(last)) onChange(last = next);
  };
  async function look(): Promise<void> {
    const { state, bounds } = await page.place();
    isNormal = state === "normal";
    if (isNormal) report(bounds);
    else if (state === "maximized") report({ ...last ?? bounds, maximized: true });
  }
  page.bind("porchReportBounds", (text) => isNormal && report(JSON.parse(text)));
  page.inject(REPORT_SCRIPT);
  // While it is being maximized, it can have the whole screen's size and still count as normal.
  if (!last?.maximized) await look();
  const timer = setInterval(() => look().catch(() => clearInterval(timer)), POLL_MS);
  unref(timer);
}
