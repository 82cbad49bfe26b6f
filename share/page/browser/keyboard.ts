import { isDialogOpen } from "./dialogs.ts";
import { find } from "./dom.ts";
import { entries, select, selection } from "./folder.ts";

/** The keys that press a button of the toolbar. */
const BUTTONS: Record<string, string> = { F2: "#rename", Delete: "#delete", m: "#move" };

/** The keys of a file manager. Each does what a control on the page does too. */
export function handleKey(event: KeyboardEvent): void {
  const { key, target } = event;
  const isTyping = target instanceof HTMLInputElement && target.type !== "checkbox";
  if (isTyping || isDialogOpen() || event.altKey || event.ctrlKey || event.metaKey) return;
  const all = entries();
  const index = all.findIndex(({ link }) => link.closest("tr")!.contains(target as Node));
  const entry = all[index];

  if (key === "/") find("#search")?.focus();
  else if (key === "Escape") select(all, false);
  else if (key === " " && entry && target === entry.link) select([entry], !entry.checkbox.checked);
  else if (key === "ArrowDown" && (entry || target === find("h1"))) all[index + 1]?.link.focus();
  else if (key === "ArrowUp" && entry) all[index - 1]?.link.focus();
  else if (Object.hasOwn(BUTTONS, key) && find(BUTTONS[key]!)) {
    if (entry && selection().length === 0) select([entry], true);
    if (selection().length > 0) find(`${BUTTONS[key]}:not([hidden])`)?.click();
  } else return;
  event.preventDefault();
}
