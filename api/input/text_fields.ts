// A path, query, header or form holds only text. This turns it into what a schema's fields name.
import type { StandardSchema, Untyped } from "../../context/types.ts";
import { unprocessable } from "../../context/validate.ts";
import type { Part } from "../types.ts";
import { fieldNames, toJsonSchema } from "../vendors.ts";
import { Assembler } from "./assemble.ts";
import { FieldTree, type Refuse, type Sent } from "./field_tree.ts";
import { type FieldShape, type Shape, Shapes } from "./shape.ts";

/** The fields of an object schema, and how to make its input from names and texts. */
export class TextFields {
  /** Empty when the schema has no JSON Schema, or is a record. */
  readonly named: ReadonlyMap<string, FieldShape>;
  readonly shape: Shape;
  readonly #refuse: Refuse;
  readonly #assembler: Assembler;

  constructor(schema: StandardSchema, part: Part) {
    const root = toJsonSchema(schema, "input");
    const shapes = new Shapes(root);
    this.shape = shapes.of(root);
    this.named = this.shape.fields;
    if (this.shape.isAny) {
      // The names alone are enough to put "filter[kind]" into "filter".
      const properties = Object.fromEntries(fieldNames(schema).map((name) => [name, {}]));
      this.shape = shapes.of({ type: "object", properties });
    }
    this.#refuse = (path, message) => {
      throw unprocessable([{ message, path: path.map(toPathKey), part }]);
    };
    this.#assembler = new Assembler(part, this.#refuse);
  }

  /** Whether a name is for a field that the schema reads. */
  reads(name: string): boolean {
    return this.named.size === 0 || !this.shape.other.isAny ||
      this.named.has(this.#locate(name).keys[0]!);
  }

  /** The shape of the declared field that a name is for. */
  shapeOf(name: string): Shape | undefined {
    return this.#locate(name).shape;
  }

  /** Whether the text under a name may be parsed as JSON. */
  mayParse(name: string): boolean {
    if (name.endsWith("{}")) return true;
    const { keys, shape = this.shape.field(keys[0] ?? "") } = this.#locate(name);
    return shape.isNested && !(shape.isList && shape.tupleLength < 2 && shape.item().takesText);
  }

  #locate(name: string): { keys: string[]; shape?: Shape } {
    return new FieldTree(this.shape, this.#refuse).locate(name.replace(/\{\}$/, ""));
  }

  read(pairs: Iterable<readonly [string, Sent]>): Untyped {
    const tree = new FieldTree(this.shape, this.#refuse);
    for (const [name, value] of pairs) tree.add(name, value);
    return this.#assembler.object(tree.root, this.shape, []);
  }
}

/** An index in a path is a number, as in the issues of a schema. */
function toPathKey(key: string | number): string | number {
  return typeof key === "number" ? key : /^(0|[1-9]\d{0,8})$/.test(key) ? +key : key.slice(0, 100);
}
