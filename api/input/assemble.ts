// Makes a schema's input from a tree of texts. What was sent is converted, or left for the schema to
// refuse, or refused here. It never moves to another place.
import type { Untyped } from "../../context/types.ts";
import { parseBoolean } from "../../http/query.ts";
import type { Part } from "../types.ts";
import { BARE, FieldNode, isIndex, type Path, type Refuse, type Sent } from "./field_tree.ts";
import type { Shape } from "./shape.ts";
import { fromJson, fromText, tryJson } from "./values.ts";

/** What a browser sends for a file input with no file. */
function isNoFile(value: Sent | undefined): boolean {
  return typeof value === "object" && !value.name && value.size === 0;
}

function isBlank(value: Sent | undefined): boolean {
  return value === "" || value === BARE || isNoFile(value);
}

function isAllBlank({ values, children }: FieldNode): boolean {
  return values.every(isBlank) && [...children?.values() ?? []].every(isAllBlank);
}

/** A hidden input sends false, and the checkbox beside it adds true: ASP.NET's before, Rails's after. */
function isCheckedPair(values: readonly Sent[]): boolean {
  const [first, second] = values;
  if (values.length !== 2 || typeof first !== "string" || typeof second !== "string") return false;
  return (first === "true" && second === "false") ||
    (parseBoolean(first) === false && parseBoolean(second) === true);
}

function countItems({ values, children }: FieldNode): number {
  return values.length + (children?.size ?? 0);
}

/** Rails starts a group of checkboxes with a blank "ids[]", so that it is sent when none is on. */
function startsWithPlaceholder(node: FieldNode, shape: Shape): boolean {
  const item = shape.item();
  if (!node.isAppended || shape.tupleLength > 0 || item.takesEmpty || item.isNullable) return false;
  return [...node.children!.values()].every(({ values }, at) => (values[0] === "") === (at === 0));
}

/** The value of a required field that was not sent. Text has no way to send these. */
export function unsentValue(shape: Shape, depth = 0): unknown {
  if (shape.isList) return [];
  if (shape.isNullable) return null;
  // A group of checkboxes that are all off. An object that requires itself has no such value.
  if (!shape.isObject || shape.types.size > 1 || depth > 4) return undefined;
  const entries = [...shape.fields].filter(([, { required }]) => required)
    .map(([name, field]) => [name, unsentValue(field.shape, depth + 1)]);
  return entries.every(([, value]) => value !== undefined)
    ? Object.fromEntries(entries)
    : undefined;
}

/** Its methods give undefined for a field that was left empty. */
export class Assembler {
  readonly #part: Part;
  readonly #refuse: Refuse;

  constructor(part: Part, refuse: Refuse) {
    this.#part = part;
    this.#refuse = refuse;
  }

  object(node: FieldNode, union: Shape, path: Path): Untyped {
    const children = node.children ?? new Map<string, FieldNode>();
    const shape = union.narrow((name) => {
      const value = children.get(name)?.values.at(-1);
      return value === BARE ? undefined : value;
    });
    const isColumn = columnTest(children, shape);
    const object: Untyped = {};
    for (const [name, child] of children) {
      const field = shape.fields.get(name);
      const inner = field?.shape ?? shape.other;
      const at = [...path, name];
      let value = this.#value(child, inner, at, inner.isList && isColumn(child, inner));
      // A required text that is empty goes to the schema, for the message that its author wrote.
      if (value === undefined && field?.required && inner.takesText && child.values[0] === "") {
        value = "";
      }
      if (field && !field.required && isUnusedGroup(child, inner)) value = undefined;
      if (value !== undefined) define(object, name, value);
    }
    for (const [name, field] of shape.fields) {
      if (!field.required || Object.hasOwn(object, name)) continue;
      const value = unsentValue(field.shape);
      if (value !== undefined) define(object, name, value);
    }
    return object;
  }

  #value(node: FieldNode, shape: Shape, path: Path, isColumn = false): unknown {
    const { values, children } = node;
    if (node.isJson) return this.#json(node, shape, path);
    if (!children) {
      if (values.length === 0) return shape.isList ? [] : false; // It was shown, and is off.
      return shape.isList
        ? this.#repeated(values, shape, path, isColumn)
        : this.#single(values, shape);
    }
    const keys = [...children.keys()];
    const isList = shape.isAny
      ? keys.every((key, at) => key === String(at))
      : shape.isList && (!shape.isObject || keys.every(isIndex));
    if (!node.isAppended && !values.every(isBlank)) {
      this.#refuse(path, "It was sent both whole and in parts");
    }
    if (isList) return this.#list(node, shape, path, isColumn);
    if (node.isAppended) this.#refuse(path, "It is not a list, so each of its parts needs a name");
    return shape.isNullable && isUnusedGroup(node, shape) ? null : this.object(node, shape, path);
  }

  #json({ values, children }: FieldNode, shape: Shape, path: Path): unknown {
    if (children || values.length > 1) this.#refuse(path, "It was sent more than once");
    const value = typeof values[0] === "string" ? tryJson(values[0]) : undefined;
    if (value === undefined) this.#refuse(path, 'Its name ends in "{}", but it is not JSON');
    // To a field that cannot be null, a script's null means what an empty input means.
    return value === null && !shape.isNullable && !shape.isAny ? undefined : fromJson(value, shape);
  }

  #convert(value: Sent, shape: Shape): unknown {
    if (value === BARE && shape.types.has("boolean") && !shape.takesEmpty) return true;
    const text = value === BARE ? "" : value;
    if (typeof text === "number") return fromJson(text, shape);
    if (typeof text !== "string") return isNoFile(text) ? undefined : text;
    if (!shape.takesEmpty && (shape.ignoresSpaces ? text.trim() : text) === "") {
      return shape.isNullable ? null : undefined;
    }
    const converted = fromText(text, shape);
    // One form for each value in a path, so that a guard on "/7" cannot be passed as "/07".
    const hasOneForm = this.#part === "params" && typeof converted !== "object";
    return hasOneForm && String(converted) !== text ? text : converted;
  }

  /** A field that is not a list. */
  #single(values: readonly Sent[], shape: Shape): unknown {
    if (values.length === 1) return this.#convert(values[0]!, shape);
    if (shape.types.has("boolean") && !shape.takesText && isCheckedPair(values)) return true;
    const all = values.map((value) => this.#convert(value, shape));
    const filled = all.filter((value) => value !== undefined && value !== null);
    // A second value makes a list, so that the schema refuses it and none is lost.
    return filled.length > 1 ? filled : filled[0] ?? all.find((value) => value === null);
  }

  /** A list that was sent under its plain name. */
  #repeated(values: readonly Sent[], shape: Shape, path: Path, isColumn: boolean): unknown {
    const [first] = values;
    const item = shape.item();
    if (values.length === 1 && typeof first !== "object") {
      const whole = wholeList(first!, shape);
      if (whole) return fromJson(whole, shape);
      const one = this.#convert(first!, item);
      if (one === undefined) return shape.takesEmpty ? "" : undefined;
      // In a union of a list and something else, what fits no item is for the other.
      const fitsItem = one !== first || item.takesText || item.choices.has(one as string);
      const other = fitsItem || shape.types.size === 1 ? one : this.#convert(first!, shape);
      const fitsOther = other !== one || shape.takesText || shape.choices.has(one as string);
      return !fitsItem && fitsOther ? other : [one];
    }
    if (values.length === 1 && shape.types.has("file") && !item.types.has("file")) {
      return this.#convert(first!, shape);
    }
    const items = this.#items(values.map(leaf), shape, path, isColumn);
    return items.length > 0 ? items : undefined;
  }

  /** A list whose names go on in brackets. */
  #list(node: FieldNode, shape: Shape, path: Path, isColumn: boolean): unknown {
    const children = node.children!;
    if (!node.isAppended) {
      return this.#items(this.#ordered(node, shape, path), shape, path, isColumn);
    }
    if (![...children.keys()].every((key, at) => key === String(at))) {
      this.#refuse(path, "Only some of its items have an index");
    }
    const nodes = [...node.values.map(leaf), ...children.values()];
    // A missing field would put the rest of its row, or of the next, in the wrong one.
    const layouts = nodes.filter((row) => row.children).map((row) => [...row.children!.keys()]);
    if (layouts.length === nodes.length && new Set(layouts.map(String)).size > 1) {
      this.#refuse(path, "Its rows have different fields, so each needs an index");
    }
    // A bare "tags[]" is how qs writes an empty list.
    if (nodes.length === 1 && nodes[0]!.values[0] === BARE) return [];
    const skip = !isColumn && startsWithPlaceholder(node, shape);
    return this.#items(skip ? nodes.slice(1) : nodes, shape, path, isColumn);
  }

  #ordered({ children }: FieldNode, shape: Shape, path: Path): FieldNode[] {
    const keys = [...children!.keys()];
    if (keys.every(isIndex)) keys.sort((a, b) => a.length - b.length || (a < b ? -1 : 1));
    // A row's key only says which fields belong together. Any other item is known by its place.
    const areRows = shape.item().isObject && shape.tupleLength === 0;
    const gap = areRows ? -1 : keys.findIndex((key, at) => key !== String(at));
    if (gap >= 0) {
      this.#refuse([...path, gap], "It is missing. Number the items from 0, with no gap");
    }
    return keys.map((key) => children!.get(key)!);
  }

  /** A blank item keeps its place, so that the schema names it or takes null. */
  #items(nodes: FieldNode[], shape: Shape, path: Path, isColumn: boolean): unknown[] {
    const isUnused = ({ values }: FieldNode): boolean =>
      values.length === 1 &&
      // A form that is not multipart sends a blank for a file input.
      (isNoFile(values[0]) || (values[0] === "" && shape.item().types.has("file")));
    const keepsPlaces = shape.item().isNullable || shape.tupleLength > 0 ||
      (isColumn && !nodes.every(isUnused));
    return (keepsPlaces ? nodes : nodes.filter((node) => !isUnused(node))).map((node, at) => {
      const item = shape.item(at);
      return this.#value(node, item, [...path, at]) ?? (item.isNullable ? null : undefined);
    });
  }
}

function leaf(value: Sent): FieldNode {
  const node = new FieldNode();
  node.values.push(value);
  return node;
}

/** Sets an own field, which a plain assignment to "__proto__" would not. */
function define(object: Untyped, name: string, value: unknown): void {
  if (name !== "__proto__") object[name] = value;
  else Object.defineProperty(object, name, { value, enumerable: true, writable: true });
}

/** The list in a text that holds all of it as JSON, unless that text is meant as one item. */
export function wholeList(text: Sent, shape: Shape): unknown[] | undefined {
  const item = shape.item();
  if (typeof text !== "string" || !/^\s*\[/.test(text)) return undefined;
  if (item.takesText && shape.tupleLength < 2) return undefined;
  const list = tryJson(text);
  if (!Array.isArray(list)) return undefined;
  // In a list of lists, the text is one item if it is not deep enough to be all of them.
  return !item.isList || isDeepEnough(list, shape) ? list : undefined;
}

function isDeepEnough(value: unknown, shape: Shape): boolean {
  if (!shape.isList) return true;
  if (Array.isArray(value)) return value.every((item, at) => isDeepEnough(item, shape.item(at)));
  return value === null ? shape.isNullable : shape.types.size > (shape.isNullable ? 2 : 1);
}

/** Whether all the inputs of an object were left empty, though it needs one of them. */
function isUnusedGroup(node: FieldNode, shape: Shape): boolean {
  return node.children !== undefined && shape.isObject && isAllBlank(node) &&
    [...shape.fields.values()].some(({ required, shape }) =>
      required && !shape.takesEmpty && unsentValue(shape) === undefined
    );
}

/**
 * Lists of one length may be the columns of a table. Nothing is taken out of such a list, not even
 * an unused file input, since the items after it would move to another row.
 */
function columnTest(
  children: ReadonlyMap<string, FieldNode>,
  shape: Shape,
): (node: FieldNode, list: Shape) => boolean {
  let lengths: Map<number, number> | undefined;
  return (node, list) => {
    if (countItems(node) < 2) return false;
    if (!lengths) {
      lengths = new Map();
      for (const [name, child] of children) {
        const inner = shape.field(name);
        if (!inner.isList || startsWithPlaceholder(child, inner)) continue;
        lengths.set(countItems(child), (lengths.get(countItems(child)) ?? 0) + 1);
      }
    }
    return (lengths.get(countItems(node)) ?? 0) > (startsWithPlaceholder(node, list) ? 0 : 1);
  };
}
