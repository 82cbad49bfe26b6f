import { button, type Child, element, find, messageOf, nameText } from "./dom.ts";

/** How many names a dialog lists before it gives only the count of the rest. */
const MAX_LISTED = 8;

/** Shows a modal dialog, and gives its `returnValue` once it has closed. That is "" for Escape. */
export function showDialog(dialog: HTMLDialogElement): Promise<string> {
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue);
    };
  });
}

export function makeDialog(title: string, ...content: Child[]): HTMLDialogElement {
  return element("dialog", { ariaLabel: title }, element("h2", {}, title), ...content);
}

export function buttonRow(...buttons: Child[]): HTMLElement {
  return element("div", { className: "buttons" }, ...buttons);
}

export function listNames(names: readonly string[]): HTMLElement {
  const items = names.slice(0, MAX_LISTED).map((name) => element("li", {}, nameText(name)));
  const more = names.length - items.length;
  return element("ul", {}, ...items, more > 0 && element("li", {}, `and ${more} more`));
}

/**
 * Gives the label of the chosen button, or "" for Escape. `choices` maps each label to its button's
 * class. The first has the focus, so it must be the one that changes nothing.
 */
export function choose(
  title: string,
  content: Child[],
  choices: Record<string, string>,
): Promise<string> {
  const buttons = Object.entries(choices)
    .map(([label, style]) => button(label, () => dialog.close(label), style));
  buttons[0]!.autofocus = true;
  const dialog: HTMLDialogElement = makeDialog(title, ...content, buttonRow(...buttons));
  return showDialog(dialog);
}

export async function showErrors(title: string, messages: readonly string[]): Promise<void> {
  await choose(title, [listNames(messages)], { Close: "" });
}

function checkName(name: string): void {
  if (/[/\\]/.test(name)) throw new Error("A name cannot have / or \\ in it");
  if (/^\s*\.{0,2}\s*$/.test(name)) throw new Error("Type a name");
}

/** Asks for a name until `use` takes one, and gives it. Gives "" if the user cancels. */
export function askName(
  { title, verb, initial = "" }: { title: string; verb: string; initial?: string },
  use: (name: string) => Promise<unknown>,
): Promise<string> {
  const input = element("input", { value: initial, required: true, spellcheck: false });
  const problem = element("p", { className: "problem", role: "alert" });
  const submit = element("button", { className: "primary" }, verb);
  const form = element(
    "form",
    {},
    element("label", {}, "Name", input),
    problem,
    buttonRow(button("Cancel", () => dialog.close()), submit),
  );
  const dialog: HTMLDialogElement = makeDialog(title, form);
  form.onsubmit = async (event) => {
    event.preventDefault();
    const name = input.value;
    submit.disabled = true;
    try {
      checkName(name);
      await use(name);
      dialog.close(name);
    } catch (error) {
      problem.textContent = messageOf(error);
      input.focus();
    }
    submit.disabled = false;
  };
  const closed = showDialog(dialog);
  // Typing replaces the name, and leaves its ending.
  input.setSelectionRange(0, initial.replace(/(.)\.\w+$/, "$1").length);
  return closed;
}

export function isDialogOpen(): boolean {
  return find("dialog[open]") !== null;
}
