// Shows other folders without leaving the page, so that uploads go on. The server makes all markup.

import { choose } from "./dialogs.ts";
import { element, find } from "./dom.ts";
import { entries, focusEntry, select, selection } from "./folder.ts";
import { hasStatus, request } from "./request.ts";

const VERSION = /(\w+)\.js$/.exec(import.meta.url)?.[1];
const DATE = new Intl.DateTimeFormat(undefined, {
  year: "numeric",
  month: "short",
  day: "2-digit",
  hour: "2-digit",
  minute: "2-digit",
});

/** The path and query of what the page shows. */
let shown = location.pathname + location.search;
let navigation: AbortController | undefined;
let refreshes = 0;

export function showLocalTimes(): void {
  for (const time of document.querySelectorAll("time")) {
    const date = new Date(time.dateTime);
    if (!isNaN(date.getTime())) time.textContent = DATE.format(date);
  }
}

/** Undefined if the answer is not a page like this one, as when a site has an index.html there. */
async function fetchPage(url: string, signal?: AbortSignal): Promise<Document | undefined> {
  const headers = { accept: "text/html" };
  const reply = await request("GET", url, { headers, responseType: "document", signal });
  if (reply.getResponseHeader("porch-page") === VERSION) return reply.response;
}

function replace(selector: string, page: Document): void {
  find(selector)!.replaceWith(find(selector, page)!);
  showLocalTimes();
}

/** Leaving loses the uploads that wait for Retry. But a sign-in at another site looks the same. */
async function askToLeave(): Promise<boolean> {
  const advice = element("p", {}, "It may be restarting. Stay, and try again in a moment.");
  const choices = { "Stay": "primary", "Open anyway": "" };
  return await choose("Cannot reach the server", [advice], choices) === "Open anyway";
}

/** Goes to a listing. `isHistory` says that the browser has changed the address already. */
export async function navigate(url: string, isHistory = false): Promise<void> {
  navigation?.abort();
  const { signal } = navigation = new AbortController();
  document.body.ariaBusy = "true";
  let isUnreachable = false;
  const page = await fetchPage(url, signal).catch((error) => {
    isUnreachable = hasStatus(error, 0);
    return undefined;
  });
  if (signal.aborted) return;
  document.body.ariaBusy = null;
  if (isUnreachable && !isHistory && !await askToLeave()) return;
  // The browser shows an error or a sign-in page better than we could.
  if (!page) return isHistory ? location.reload() : location.assign(url);

  if (!isHistory && url !== shown) {
    history.replaceState({ scrollY }, "");
    history.pushState(null, "", url);
  }
  const [left, focused] = [shown.split("?")[0], document.activeElement?.id];
  shown = url;
  document.title = page.title;
  replace("#folder", page);
  const control = focused ? document.getElementById(focused) : null;
  if (control) control.focus();
  else focusEntry(entries().find((entry) => `${entry.url}/` === left));
  if (control instanceof HTMLInputElement && control.type === "search") {
    control.selectionStart = control.value.length;
  }
  scrollTo(0, isHistory ? history.state?.scrollY ?? 0 : 0);
}

/** Shows the entries as they are now, and keeps the selection and the focus. */
export async function refresh(): Promise<void> {
  const [url, number] = [shown, ++refreshes];
  // What failed has told the user already, and the old list is better than none.
  const page = await fetchPage(url).catch(() => undefined);
  if (!page || url !== shown || number !== refreshes) return;
  const picked = new Set(selection().map(({ name }) => name));
  const active = document.activeElement;
  const focused = entries().find(({ link }) => link.closest("tr")!.contains(active));
  replace("#entries", page);
  select(entries().filter(({ name }) => picked.has(name)), true);
  if (active?.isConnected) return;
  const entry = entries().find(({ name }) => name === focused?.name);
  const control = active === focused?.checkbox ? entry?.checkbox : entry?.link;
  (control ?? document.getElementById(active?.id ?? "") ?? find("h1")!)
    .focus({ preventScroll: true });
}
