// Keeps an app's windows on the app's own pages.
import { hasWindow, type Page } from "./page.ts";
import type { DebugPipe, PipeEvent } from "./pipe.ts";

/** What an app does with the links of its pages. */
export interface LinkRules {
  /** The origins whose pages may be shown in its windows. */
  readonly origins: readonly string[];
  /** Gets a URL of any other origin, or one that asked for a new window. */
  follow(url: URL): void;
}

const BINDING = "porchFollowLink";

/**
 * Takes a click on a link before the browser acts on it. Otherwise a link to a new tab would show a
 * whole browser for a moment, and a page with unsaved work would ask whether to leave.
 */
function clickScript(origins: readonly string[]): string {
  return `if (window === top) {
  const follow = (event) => {
    const link = event.composedPath().find((node) => node instanceof HTMLAnchorElement && node.href);
    if (!link || event.defaultPrevented || event.button > 1) return;
    if (!/^(https?|mailto):$/.test(link.protocol)) return;
    const wantsWindow = link.target === "_blank" || event.button === 1 || event.ctrlKey ||
      event.metaKey || event.shiftKey;
    const isInside = ${JSON.stringify(origins)}.includes(link.origin);
    if (isInside && (!wantsWindow || link.hasAttribute("download"))) return;
    event.preventDefault();
    ${BINDING}(link.href);
  };
  for (const type of ["click", "auxclick"]) {
    // Added anew as each click begins, so that it runs after the page's own listeners.
    addEventListener(type, () => {
      removeEventListener(type, follow);
      addEventListener(type, follow);
    }, true);
  }
}`;
}

/** Applies the rules to every page of a browser. Gives the listener for its events. */
export function watchLinks(
  pipe: DebugPipe,
  pages: ReadonlyMap<string, Page>,
  { origins, follow }: LinkRules,
): (event: PipeEvent) => void {
  /** Each window's main frame, and whether a script opened it and it has shown nothing yet. */
  const frames = new Map<string, { isBlank: boolean }>();
  // This catches the rest: `location`, `window.open`, forms and redirects.
  pipe.tell("Fetch.enable", { patterns: [{ urlPattern: "http*", resourceType: "Document" }] });

  function onRequest({ requestId, frameId, request }: PipeEvent["params"]): void {
    const url = URL.parse(request.url + (request.urlFragment ?? ""));
    const frame = frames.get(frameId);
    // A frame inside a page may show anything.
    if (!frame || !url || origins.includes(url.origin)) {
      return void pipe.tell("Fetch.continueRequest", { requestId });
    }
    // "No Content" leaves the page as it is, where a failure would show an error page.
    pipe.tell("Fetch.fulfillRequest", { requestId, responseCode: 204 });
    if (frame.isBlank) pipe.tell("Target.closeTarget", { targetId: frameId });
    if (request.method === "GET") return follow(url);
    console.error(
      `Cannot send a form to ${url.origin}: it is outside the app. Add it to insideOrigins`,
    );
  }

  return ({ method, params }) => {
    if (method === "Fetch.requestPaused") onRequest(params);
    else if (method === "Target.targetCreated" && hasWindow(params.targetInfo)) {
      frames.set(params.targetInfo.targetId, { isBlank: !!params.targetInfo.openerId });
    } else if (method === "Target.targetDestroyed") frames.delete(params.targetId);
    else if (method === "Page.frameNavigated" && frames.has(params.frame.id)) {
      if (params.frame.url !== "about:blank") frames.set(params.frame.id, { isBlank: false });
    } else if (method === "Target.attachedToTarget") {
      const page = pages.get(params.sessionId);
      page?.bind(BINDING, (href) => URL.canParse(href) && follow(new URL(href)));
      page?.inject(clickScript(origins));
    }
  };
}
