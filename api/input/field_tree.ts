// Sorts the names of a query or form, such as "rows[0][qty]" and "rows[0].qty", into a tree. The
// schema decides what a name means, so one that leads to no declared field stays as it was sent.
import type { Shape } from "./shape.ts";

const MAX_NAME_LENGTH = 8000;
const MAX_DEPTH = 32;
const MAX_NODES = 50_000;

/** The value of a name with no "=" after it. */
export const BARE: unique symbol = Symbol();

/** What came under one name. A number is a parameter that the router has converted. */
export type Sent = string | number | File | typeof BARE;

export type Path = readonly (string | number)[];

/** Ends the reading with a 422 for the field at `path`. */
export type Refuse = (path: Path, message: string) => never;

/** All that was sent for one field, and for the fields or items inside it. */
export class FieldNode {
  readonly values: Sent[] = [];
  /** By name or index. An index is only a key here, so a huge one costs no more than a small one. */
  children: Map<string, FieldNode> | undefined;
  /** Whether an item was sent with "[]" in place of an index. */
  isAppended = false;
  /** Whether its name ended in "{}", which says that the value is JSON. */
  isJson = false;
  /** Whether the page had a checkbox or list for it, which sends nothing while it is off. */
  wasShown = false;
}

export function isIndex(key: string): boolean {
  return /^(0|[1-9]\d*)$/.test(key);
}

/** The key that starts at `start` and has no brackets around it. It may be declared with a dot. */
function keyAt(name: string, start: number, shape: Shape): string {
  const separators = /[.[]|$/g;
  separators.lastIndex = start;
  let first: string | undefined;
  let longest: string | undefined;
  for (let tries = 0, match; tries < 8 && (match = separators.exec(name)); tries++) {
    const key = name.slice(start, match.index);
    first ??= key;
    if (shape.fields.has(key)) longest = key;
    if (match.index === name.length) break;
  }
  if (longest !== undefined) return longest;
  // A record's key may have dots, unless they can lead into its values.
  const dotsNest = start > 0 && (shape.other.isNested || shape.isList || shape.isAny);
  return dotsNest ? first! : name.slice(start).split("[", 1)[0]!;
}

export class FieldTree {
  readonly root: FieldNode = new FieldNode();
  readonly #shape: Shape;
  readonly #refuse: Refuse;
  #nodes = 0;

  constructor(shape: Shape, refuse: Refuse) {
    this.#shape = shape;
    this.#refuse = refuse;
  }

  add(name: string, value: Sent): void {
    if (this.#shape.fields.has(name)) return this.#put([name], value);
    if (name.length > MAX_NAME_LENGTH) {
      this.#refuse([], `A name is longer than ${MAX_NAME_LENGTH} characters`);
    }
    if (name.endsWith("{}") && name.length > 2) {
      const { keys } = this.locate(name.slice(0, -2));
      this.#reach(keys).isJson = true;
      return this.#put(keys, value);
    }
    if (this.#addMarker(name, value)) return;
    const { keys } = this.locate(name);
    if (keys.length > 0) this.#put(keys, value);
  }

  /** Takes a name that a framework adds to say something about a declared field. */
  #addMarker(name: string, value: Sent): boolean {
    // Spring writes "_agree=on" beside the checkbox "agree".
    if (name[0] === "_" && (value === "on" || value === "1") && this.#shape.other.isAny) {
      const { keys, shape } = this.locate(name.slice(1));
      if (shape?.isList || shape?.types.has("boolean")) return this.#reach(keys).wasShown = true;
    }
    // Rails writes "born(1i)" and "user[born(1i)]" for the year of a date.
    const whole = name.replace(/\(\d[if]\)(\]?)$/, "$1");
    const part = whole === name ? undefined : this.locate(whole);
    if (part?.shape) this.#refuse(part.keys, "It came in parts. Send it as one value");
    return false;
  }

  /**
   * The keys that a name stands for, with "" for "[]", and the shape of the field if it is declared.
   * No keys mean that the name carries no value.
   */
  locate(name: string): { keys: string[]; shape?: Shape } {
    const head = keyAt(name, 0, this.#shape);
    let shape = this.#shape.field(head);
    let isDeclared = this.#shape.fields.has(head);
    if (!isDeclared && !shape.isNested) return { keys: [name] };
    const keys = [head];
    for (let at = head.length; at < name.length;) {
      let key: string;
      if (name[at] === ".") {
        // A browser adds such names beside a plain field: "comment.dir", or an image's "go.x".
        if (!shape.isNested && (!shape.isAny || keys.length === 1)) return { keys: [name] };
        key = keyAt(name, at + 1, shape);
        at += key.length + 1;
        // ASP.NET lists the keys of the rows, in the order that they come in anyway.
        if (!shape.isObject && at === name.length && /^index$/i.test(key)) return { keys: [] };
      } else {
        const end = name[at] === "[" ? name.indexOf("]", at) : -1;
        if (end < 0) this.#refuse(keys, "The brackets in its name do not match");
        if (!shape.isNested && !shape.isAny) {
          this.#refuse(keys, "It takes one value, so its name cannot go on in brackets");
        }
        // Spring puts the key of a map in quotes.
        key = name.slice(at + 1, end).replace(/^'(.+)'$/s, "$1");
        at = end + 1;
      }
      if (key === "__proto__") this.#refuse(keys, 'A key cannot be "__proto__"');
      if (keys.push(key) > MAX_DEPTH) {
        this.#refuse([head], `Its name is nested more than ${MAX_DEPTH} deep`);
      }
      const isItem = shape.isList && (!shape.isObject || key === "" || isIndex(key));
      isDeclared &&= isItem || shape.fields.has(key);
      shape = isItem ? shape.item(isIndex(key) ? Number(key) : 0) : shape.field(key);
    }
    return { keys, shape: isDeclared ? shape : undefined };
  }

  #put(keys: readonly string[], value: Sent): void {
    const node = this.#reach(keys);
    (node.isAppended ? this.#append(node, keys) : node).values.push(value);
  }

  #reach(keys: readonly string[]): FieldNode {
    let node = this.root;
    for (let at = 0; at < keys.length; at++) {
      if (keys[at] !== "" || at === 0) node = this.#child(node, keys[at]!);
      else if (keys[at + 1] === "") this.#refuse(keys.slice(0, at), "Its rows need an index");
      else node = this.#openRow(node, keys.slice(at + 1)) ?? this.#append(node, keys.slice(0, at));
    }
    return node;
  }

  /** As in Rails, "rows[][qty]" belongs to the last row, unless that has a "qty" already. */
  #openRow(list: FieldNode, rest: readonly string[]): FieldNode | undefined {
    if (rest.length === 0 || !list.isAppended) return undefined;
    const row = list.children!.get(String(list.children!.size - 1));
    let node = row;
    for (const key of rest) node = key === "" ? undefined : node?.children?.get(key);
    return node ? undefined : row;
  }

  #append(list: FieldNode, path: Path): FieldNode {
    const key = String(list.children?.size ?? 0);
    if (list.children?.has(key)) this.#refuse(path, "Only some of its items have an index");
    list.isAppended = true;
    return this.#child(list, key);
  }

  #child(parent: FieldNode, key: string): FieldNode {
    let child = parent.children?.get(key);
    if (child) return child;
    if (++this.#nodes > MAX_NODES) {
      this.#refuse([], `It has more than ${MAX_NODES} fields, rows and items`);
    }
    (parent.children ??= new Map()).set(key, child = new FieldNode());
    return child;
  }
}
