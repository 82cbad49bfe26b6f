import { showDialog } from "./dialogs.ts";
import { element, icon, iconButton, nameText } from "./dom.ts";
import { entries, type Entry, focusEntry } from "./folder.ts";

/** How far a finger moves sideways to turn to another picture. */
const SWIPE_PIXELS = 60;

export function canView({ kind, allow }: Entry): boolean {
  return ["image", "video", "audio"].includes(kind) && allow.includes("read");
}

function mediaOf({ kind, url, name }: Entry): HTMLElement {
  const media = kind === "image"
    ? element("img", { src: url, alt: name })
    : element(kind as "video" | "audio", { src: url, controls: true, autoplay: true });
  media.setAttribute("playsinline", "");
  const why = "This browser cannot show the file. Download it to open it in another program.";
  media.onerror = () => media.replaceWith(element("p", { role: "alert" }, why));
  return media;
}

/** Shows a picture, video or sound, with a way to the others of the page. */
export async function view(first: Entry): Promise<void> {
  const all = entries().filter(canView);
  let index = all.findIndex(({ name }) => name === first.name);
  const [caption, position] = [element("h2"), element("span")];
  const stage = element("div", { className: "stage", tabIndex: -1, autofocus: true });
  const download = element(
    "a",
    { className: "button quiet", download: "", ariaLabel: "Download", title: "Download" },
    icon("download"),
  );
  const bar = element(
    "div",
    { className: "bar", ariaLive: "polite" },
    caption,
    position,
    all.length > 1 && iconButton("left", "Previous", () => turn(-1)),
    all.length > 1 && iconButton("right", "Next", () => turn(1)),
    download,
    iconButton("close", "Close", () => dialog.close()),
  );
  const dialog: HTMLDialogElement = element("dialog", { id: "viewer", ariaLabel: "Viewer" });
  dialog.append(bar, stage);

  /** A player that is only removed keeps its connection, and a browser has six for a server. */
  function unload(): void {
    const player = stage.querySelector<HTMLMediaElement>("video, audio");
    player?.removeAttribute("src");
    player?.load();
  }

  function turn(step: number): void {
    index = (index + step + all.length) % all.length;
    const entry = all[index]!;
    caption.replaceChildren(nameText(entry.name));
    position.textContent = `${index + 1} of ${all.length}`;
    download.href = `${entry.url}?download`;
    unload();
    stage.replaceChildren(mediaOf(entry));
  }

  dialog.onkeydown = ({ key, target }) => {
    // In a player, the arrows seek.
    if (target instanceof HTMLMediaElement || all.length === 1) return;
    if (key === "ArrowLeft" || key === "ArrowRight") turn(key === "ArrowLeft" ? -1 : 1);
  };
  let downAt = 0;
  stage.onpointerdown = ({ clientX }) => downAt = clientX;
  stage.onpointerup = ({ clientX, pointerType, target }) => {
    const isSwipe = pointerType === "touch" && Math.abs(downAt - clientX) > SWIPE_PIXELS;
    if (isSwipe && !(target instanceof HTMLMediaElement)) turn(Math.sign(downAt - clientX));
  };
  turn(0);
  await showDialog(dialog);
  unload();
  focusEntry(entries().find(({ name }) => name === all[index]!.name));
}
