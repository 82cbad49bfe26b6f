// deno-fmt-ignore-file -- The formatter would add spaces to the markup.
import { type Html, html } from "../../http/html.ts";

const SHEET = "M6 3h8l5 5v13H6zM14 3v5h5";

/** Outlines on a grid of 24. */
const PATHS = {
  folder: "M3 5h6l2 2.5h10V19H3z",
  file: SHEET,
  text: SHEET + "M9.5 13h6M9.5 17h6",
  archive: SHEET + "M10 6v1m0 3v1m-1 3h2v3H9z",
  image: "M4 4h16v16H4zM4 17l5-5 7 8m-2-3 3-3 3 3M15 8.5h.1",
  video: "M3 5h18v14H3zM10 9v6l5-3z",
  audio: "M9 18V6l10-2v12M9 18a2.5 2.5 0 1 1 0-.1M19 16a2.5 2.5 0 1 1 0-.1",
  upload: "M12 15V4M7 9l5-5 5 5M5 20h14",
  download: "M12 4v11M7 10l5 5 5-5M5 20h14",
  "upload-folder": "M3 5h6l2 2.5h10V19H3zM12 16v-5m-2.5 2.5L12 11l2.5 2.5",
  "new-folder": "M3 5h6l2 2.5h10V19H3zM12 11v5m-2.5-2.5h5",
  move: "M3 5h6l2 2.5h10V19H3zM9 13.5h6M12.5 11l2.5 2.5-2.5 2.5",
  rename: "M4 20l1-5L16 4l4 4L9 19zM13.5 6.5l4 4",
  delete: "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13M10 11v5m4-5v5",
  search: "M17 11a6 6 0 1 1 0-.1M15.5 15.5 20 20",
  close: "M6 6l12 12M18 6 6 18",
  left: "M15 5l-7 7 7 7",
  right: "M9 5l7 7-7 7",
  down: "M6 9l6 6 6-6",
};

export type IconName = keyof typeof PATHS;

/** The drawings that `icon` refers to, once for the page. */
export function iconSheet(): Html {
  const shapes = Object.entries(PATHS).map(([name, d]) => html`<path id="icon-${name}" d="${d}"/>`);
  return html`<svg class="sheet" aria-hidden="true"><defs>${shapes}</defs></svg>`;
}

export function icon(name: IconName): Html {
  return html`<svg class="icon ${name}" viewBox="0 0 24 24" aria-hidden="true"><use href="#icon-${name}"/></svg>`;
}

/** The picture in the browser's tab. Without one, the browser would ask the share for it. */
export function tabIcon(): string {
  const svg = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="2 2 20 20">' +
    `<path fill="#3b82f6" d="${PATHS.folder}"/></svg>`;
  return `data:image/svg+xml,${encodeURIComponent(svg)}`;
}
