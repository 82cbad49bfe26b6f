import { formatCount, formatName } from "../format.ts";
import { button, element, iconButton, nameText, setText } from "./dom.ts";
import { focusEntry } from "./folder.ts";
import { refresh } from "./navigation.ts";
import { Queue } from "./queue.ts";
import { describeSpeed, describeUpload, summarize } from "./queue_text.ts";
import { pickFiles } from "./sources.ts";
import { canRetry, isActive, type Upload } from "./upload.ts";

const DRAW_MS = 100;
/** Speed is the mean over this time. */
const SPEED_MS = 4000;
/** During a long queue, new files show in the listing this often. */
const REFRESH_MS = 3000;

/** A folder may bring many thousands of files, and a row for each would slow the uploads. */
const MAX_ROWS = 100;
/** Which uploads get those rows first. */
const URGENCY = [
  "sending",
  "paused",
  "failed",
  "skipped",
  "checking",
  "waiting",
  "cancelled",
  "done",
];

interface Row {
  item: HTMLElement;
  status: HTMLElement;
  bar: HTMLProgressElement;
  action: HTMLButtonElement;
}

/** Shows the queue in a corner of the page, for as long as it has uploads. */
export class QueuePanel {
  readonly queue: Queue = new Queue((upload) => this.#schedule(upload));
  readonly #rows = new Map<Upload, Row>();
  #samples: { at: number; bytes: number }[] = [];
  #timer: ReturnType<typeof setTimeout> | undefined;
  #refreshAt = 0;
  #isListingStale = false;

  readonly #summary = element("h2", { tabIndex: -1 });
  readonly #speed = element("p");
  readonly #bar = element("progress", { ariaLabel: "All uploads" });
  readonly #list = element("ul");
  readonly #more = element("li", { className: "more" });
  readonly #cancelAll = button("Cancel all", () => {
    for (const upload of this.queue.uploads) if (isActive(upload)) this.queue.cancel(upload);
  });
  readonly #retryAll = button("Retry failed", () => this.queue.retry(this.#failed()));
  readonly #fold = iconButton("down", "Show or hide the list", () => {
    this.#list.hidden = !this.#list.hidden;
    this.#fold.ariaExpanded = String(!this.#list.hidden);
  });
  readonly #close = iconButton("close", "Close", () => this.queue.clear());
  readonly #panel = element("section", { id: "uploads", ariaLabel: "Uploads", hidden: true });

  constructor() {
    this.#fold.ariaExpanded = "true";
    const status = element(
      "div",
      {},
      element("div", { role: "status" }, this.#summary),
      this.#speed,
    );
    const buttons = [this.#cancelAll, this.#retryAll, this.#fold, this.#close];
    const bar = element("div", { className: "bar" }, status, ...buttons);
    this.#list.append(this.#more);
    this.#panel.append(bar, this.#bar, this.#list);
    document.body.append(this.#panel);
  }

  #failed(): Upload[] {
    return [...this.queue.uploads].filter((upload) =>
      upload.state === "failed" && canRetry(upload)
    );
  }

  #schedule(upload?: Upload): void {
    this.#isListingStale ||= upload?.state === "done";
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      this.#draw();
    }, DRAW_MS);
  }

  #draw(): void {
    const focused = this.#panel.contains(document.activeElement) && document.activeElement;
    this.#drawRows();
    const { isBusy } = this.queue;
    this.#drawSummary(isBusy);
    // The focus must not be lost with the button that had it.
    if (focused && (!focused.isConnected || focused.closest("[hidden]"))) {
      if (this.#panel.hidden) focusEntry(undefined);
      else this.#summary.focus();
    }
    if (this.#isListingStale && (!isBusy || performance.now() > this.#refreshAt)) {
      this.#isListingStale = false;
      this.#refreshAt = performance.now() + REFRESH_MS;
      refresh();
    }
    // The speed must fall when nothing moves.
    if (isBusy) this.#schedule();
  }

  #drawSummary(isBusy: boolean): void {
    const uploads = [...this.queue.uploads];
    let [total, sent] = [0, 0];
    for (const upload of uploads.filter((upload) => isActive(upload) || upload.state === "done")) {
      total += upload.size;
      sent += isActive(upload) ? upload.sentBytes : upload.size;
    }
    const now = { at: performance.now(), bytes: this.queue.movedBytes };
    const recent = this.#samples.filter(({ at }) => at > now.at - SPEED_MS);
    this.#samples = isBusy ? [...recent, now] : [];
    const oldest = this.#samples[0] ?? now;
    const speed = 1000 * (now.bytes - oldest.bytes) / (now.at - oldest.at);
    setText(this.#summary, summarize(uploads));
    setText(this.#speed, describeSpeed(speed, total - sent));
    this.#bar.value = sent / (total || 1);
    this.#panel.hidden = uploads.length === 0;
    this.#bar.hidden = this.#cancelAll.hidden = !isBusy;
    this.#close.hidden = isBusy;
    this.#retryAll.hidden = isBusy || this.#failed().length === 0;
  }

  #makeRow(upload: Upload): Row {
    const status = element("p");
    const bar = element("progress", { ariaLabel: formatName(upload.label) });
    const action = element("button", { className: "quiet" });
    const item = element("li", {}, element("div", {}, nameText(upload.label), status, bar), action);
    if (upload.state === "paused") {
      const resume = () => pickFiles({}, ([file]) => file && this.queue.resume(upload, file));
      action.before(button("Resume", resume, "resume"));
    }
    this.#more.before(item);
    this.#rows.set(upload, { item, status, bar, action });
    return this.#rows.get(upload)!;
  }

  #drawRows(): void {
    const uploads = [...this.queue.uploads];
    const byUrgency = URGENCY.flatMap((state) =>
      uploads.filter((upload) => upload.state === state)
    );
    const shown = new Set(byUrgency.slice(0, MAX_ROWS));
    for (const [upload, { item }] of this.#rows) {
      if (shown.has(upload)) continue;
      item.remove();
      this.#rows.delete(upload);
    }
    for (const upload of uploads) if (shown.has(upload)) this.#drawRow(upload);
    setText(this.#more, `and ${formatCount(uploads.length - shown.size, "other item")}`);
    this.#more.hidden = uploads.length === shown.size;
  }

  #drawRow(upload: Upload): void {
    const { item, status, bar, action } = this.#rows.get(upload) ?? this.#makeRow(upload);
    const canCancel = isActive(upload) || upload.state === "paused";
    const verb = canCancel ? "Cancel" : "Retry";
    item.className = upload.state;
    setText(status, describeUpload(upload));
    bar.value = upload.sentBytes / (upload.size || 1);
    bar.hidden = upload.state !== "sending" && upload.state !== "paused";
    item.querySelector(".resume")?.toggleAttribute("hidden", upload.state !== "paused");
    setText(action, verb);
    action.ariaLabel = `${verb} ${formatName(upload.label)}`;
    action.hidden = !canCancel && !canRetry(upload);
    // The upload may have moved on since the button was drawn.
    action.onclick = () => {
      if (!canCancel && canRetry(upload)) this.queue.retry([upload]);
      if (canCancel && (isActive(upload) || upload.state === "paused")) this.queue.cancel(upload);
    };
  }
}
