/// <reference lib="dom" />
/// <reference lib="dom.iterable" />
import { formatName } from "../format.ts";

export type Child = Node | string | false | undefined;

/** Makes an element. Strings become text, so nothing here can turn a name into markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== false && child !== undefined));
  return made;
}

export function find<Found extends Element = HTMLElement>(
  selector: string,
  parent: ParentNode = document,
): Found | null {
  return parent.querySelector<Found>(selector);
}

/** One of the drawings that the server put in the page. */
export function icon(name: string): SVGElement {
  const make = (tag: string) =>
    document.createElementNS("http://www.w3.org/2000/svg", tag) as SVGElement;
  const [svg, use] = [make("svg"), make("use")];
  svg.setAttribute("class", `icon ${name}`);
  svg.setAttribute("viewBox", "0 0 24 24");
  svg.setAttribute("aria-hidden", "true");
  use.setAttribute("href", `#icon-${name}`);
  svg.append(use);
  return svg;
}

export function button(label: string, onclick: () => void, className = ""): HTMLButtonElement {
  return element("button", { type: "button", onclick, className }, label);
}

export function iconButton(name: string, label: string, onclick: () => void): HTMLButtonElement {
  const properties = { ariaLabel: label, title: label, className: "quiet", onclick };
  return element("button", { type: "button", ...properties }, icon(name));
}

/** A name that cannot change the direction of the text around it. */
export function nameText(name: string): HTMLElement {
  return element("bdi", {}, formatName(name));
}

/** Writing the same text again would make a screen reader repeat it. */
export function setText(target: Element, text: string): void {
  if (target.textContent !== text) target.textContent = text;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
