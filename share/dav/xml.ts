// Reads the little XML that WebDAV's requests hold, and writes it back. There is no DTD, and so no
// entity that could grow or name a file.
import { HttpError, quote } from "../../http/errors.ts";

const MAX_DEPTH = 32;
const MAX_ELEMENTS = 1000;
const MAX_ATTRIBUTES = 32;
/** A namespace is declared once, and we may write it again for each element. */
const MAX_NAMESPACE_LENGTH = 256;

const XML_NAMESPACE = "http://www.w3.org/XML/1998/namespace";
const XMLNS_NAMESPACE = "http://www.w3.org/2000/xmlns/";

/** A name whose prefix has been looked up. */
export interface XmlName {
  /** "" for none. */
  readonly namespace: string;
  readonly name: string;
}

/** An element. Its attributes are checked but not kept, since WebDAV gives them no meaning. */
export interface XmlElement extends XmlName {
  readonly children: (XmlElement | string)[];
}

const NAME_START = String.raw`A-Z_a-z\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff` +
  String.raw`\u2070-\u218f\u2c00-\u2fef\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufffd\u{10000}-\u{effff}`;
const NAME = String.raw`[${NAME_START}][\u0300-\u036f${NAME_START}\d.\xb7\u203f\u2040-]*`;
const QUALIFIED_NAME = /* @__PURE__ */ new RegExp(`${NAME}(?::${NAME})?`, "uy");
const SPACE = /[ \t\n]*/y;
const ATTRIBUTE_VALUE = /[ \t\n]*=[ \t\n]*(?:"[^<"]*"|'[^<']*')/y;
const TEXT = /[^<]*/y;
const FORBIDDEN = /[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;
const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

function malformed(why: string): HttpError {
  return new HttpError(400, `Cannot read the XML: ${why}`);
}

function characterOf(reference: string): string | undefined {
  if (Object.hasOwn(ENTITIES, reference)) return ENTITIES[reference];
  if (!/^#(\d+|x[\da-fA-F]+)$/.test(reference)) return undefined;
  const code = Number(`0${reference.slice(1)}`);
  const character = code <= 0x10ffff ? String.fromCodePoint(code) : "\0";
  return character.search(FORBIDDEN) < 0 ? character : undefined;
}

function unescapeText(text: string): string {
  return text.replace(/&([^&;]*)(;?)/g, (whole, reference, end) => {
    const character = end && characterOf(reference);
    if (character) return character;
    throw malformed(`${quote(whole)} is not a character reference`);
  });
}

/** The prefixes that one element declares. "" is the default namespace. */
interface Scope {
  readonly prefixes: ReadonlyMap<string, string>;
  readonly outer?: Scope;
}

function resolve(qualified: string, scope: Scope | undefined): XmlName {
  const colon = qualified.indexOf(":");
  const prefix = qualified.slice(0, Math.max(colon, 0));
  for (; scope; scope = scope.outer) {
    const namespace = scope.prefixes.get(prefix);
    if (namespace !== undefined) return { namespace, name: qualified.slice(colon + 1) };
  }
  throw malformed(`the prefix of ${quote(qualified)} is not declared`);
}

function declarationsIn(attributes: Map<string, string>): Map<string, string> {
  const prefixes = new Map<string, string>();
  for (const [name, value] of attributes) {
    if (name !== "xmlns" && !name.startsWith("xmlns:")) continue;
    const prefix = name.slice("xmlns:".length);
    const isReserved = prefix === "xmlns" || value === XMLNS_NAMESPACE ||
      (prefix === "xml") !== (value === XML_NAMESPACE);
    if (isReserved || (prefix && !value)) {
      throw malformed(`${quote(name)} cannot be ${quote(value)}`);
    }
    if (value.length > MAX_NAMESPACE_LENGTH) {
      throw malformed(`a namespace is over ${MAX_NAMESPACE_LENGTH} characters long`);
    }
    prefixes.set(prefix, value);
  }
  return prefixes;
}

class XmlReader {
  readonly #text: string;
  #at = 0;
  #elements = 0;

  constructor(text: string) {
    this.#text = text;
  }

  document(): XmlElement {
    this.#skipOutside();
    if (!this.#take("<")) throw this.#expected("an element");
    const root = this.#element({ prefixes: new Map([["", ""], ["xml", XML_NAMESPACE]]) }, 1);
    this.#skipOutside();
    if (this.#at < this.#text.length) throw this.#expected("nothing more");
    return root;
  }

  #skipOutside(): void {
    do this.#match(SPACE); while (this.#skipRemark());
  }

  /** Skips a comment or a processing instruction, such as the XML declaration. */
  #skipRemark(): boolean {
    if (this.#take("<!DOCTYPE")) throw malformed("it has a DTD. Send it without one");
    if (this.#take("<!--")) this.#until("-->");
    else if (this.#take("<?")) this.#until("?>");
    else return false;
    return true;
  }

  /** Reads on from after its "<". */
  #element(outer: Scope, depth: number): XmlElement {
    if (depth > MAX_DEPTH) throw malformed(`it is over ${MAX_DEPTH} elements deep`);
    if (++this.#elements > MAX_ELEMENTS) throw malformed(`it has over ${MAX_ELEMENTS} elements`);
    const tag = this.#match(QUALIFIED_NAME);
    if (!tag) throw this.#expected("a name");
    const attributes = this.#attributes();
    const scope = { prefixes: declarationsIn(attributes), outer };
    for (const name of attributes.keys()) if (!name.startsWith("xmlns:")) resolve(name, scope);
    const element: XmlElement = { ...resolve(tag, scope), children: [] };
    if (this.#take("/>")) return element;
    if (!this.#take(">")) throw this.#expected('">"');
    this.#content(element.children, scope, depth);
    const isClosed = this.#match(QUALIFIED_NAME) === tag;
    this.#match(SPACE);
    if (!isClosed || !this.#take(">")) throw malformed(`${quote(tag)} is not closed`);
    return element;
  }

  #attributes(): Map<string, string> {
    const attributes = new Map<string, string>();
    for (let name; this.#match(SPACE) && (name = this.#match(QUALIFIED_NAME));) {
      const assignment = this.#match(ATTRIBUTE_VALUE);
      if (!assignment) throw this.#expected("a value in quotes");
      if (attributes.has(name)) throw malformed(`the attribute ${quote(name)} comes twice`);
      if (attributes.size === MAX_ATTRIBUTES) {
        throw malformed(`an element has over ${MAX_ATTRIBUTES} attributes`);
      }
      const value = assignment.slice(assignment.search(/["']/) + 1, -1);
      attributes.set(name, unescapeText(value.replace(/[\t\n]/g, " ")));
    }
    return attributes;
  }

  /** Reads up to and including the "</" of the end tag. */
  #content(children: XmlElement["children"], scope: Scope, depth: number): void {
    const addText = (text: string): void => {
      if (typeof children.at(-1) === "string") children.push(children.pop() + text);
      else if (text) children.push(text);
    };
    for (;;) {
      addText(unescapeText(this.#match(TEXT)));
      if (this.#take("</")) return;
      if (this.#skipRemark()) continue;
      if (this.#take("<![CDATA[")) addText(this.#until("]]>"));
      else if (this.#take("<")) children.push(this.#element(scope, depth + 1));
      else throw this.#expected("an end tag");
    }
  }

  #take(literal: string): boolean {
    const isHere = this.#text.startsWith(literal, this.#at);
    if (isHere) this.#at += literal.length;
    return isHere;
  }

  #match(pattern: RegExp): string {
    pattern.lastIndex = this.#at;
    const text = pattern.exec(this.#text)?.[0] ?? "";
    this.#at += text.length;
    return text;
  }

  #until(end: string): string {
    const start = this.#at;
    const found = this.#text.indexOf(end, start);
    if (found < 0) throw malformed(`${quote(end)} is missing`);
    this.#at = found + end.length;
    return this.#text.slice(start, found);
  }

  #expected(what: string): HttpError {
    const rest = this.#text.slice(this.#at, this.#at + 20);
    return malformed(`expected ${what} at ${rest ? quote(rest) : "its end"}`);
  }
}

/** The root element of a document. Anything that is malformed or past a limit is a 400. */
export function parseXml(text: string): XmlElement {
  if (text.search(FORBIDDEN) >= 0) throw malformed("it has a control character");
  return new XmlReader(text.replace(/\r\n?/g, "\n")).document();
}

/** The elements in an element. With a name, only those of WebDAV's namespace that have it. */
export function elementsIn(parent: XmlElement, name?: string): XmlElement[] {
  return parent.children.filter((child): child is XmlElement =>
    typeof child !== "string" && (name === undefined || isDav(child, name))
  );
}

/** Whether something has this name in WebDAV's namespace. */
export function isDav(element: XmlName, name: string): boolean {
  return element.namespace === "DAV:" && element.name === name;
}

/** Text for an element or a quoted attribute. What XML cannot hold becomes U+FFFD. */
export function escapeXml(text: string): string {
  return text.replace(FORBIDDEN, "\ufffd")
    .replace(/[&<>"\t\n\r]/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** An element around markup, for a document that binds the prefix "D" to WebDAV's namespace. */
export function writeElement({ namespace, name }: XmlName, markup = ""): string {
  const prefix = namespace === "DAV:" ? "D:" : namespace === XML_NAMESPACE ? "xml:" : "";
  const start = prefix ? prefix + name : `${name} xmlns="${escapeXml(namespace)}"`;
  return markup ? `<${start}>${markup}</${prefix}${name}>` : `<${start}/>`;
}

/** What is in an element, as markup. */
export function writeChildren({ children }: XmlElement): string {
  return children.map((child) =>
    typeof child === "string" ? escapeXml(child) : writeElement(child, writeChildren(child))
  ).join("");
}
