// What a value may be, worked out once from a JSON Schema, for converting what a client sent.
import { branchesOf, fieldsOf, type JsonSchema, resolve, typesOf } from "../json_schema.ts";
import { CONVERTS_ITSELF, NATIVE_TYPE } from "../vendors.ts";

/** A field that an object schema declares. */
export interface FieldShape {
  readonly shape: Shape;
  readonly required: boolean;
}

function choicesOf(branch: JsonSchema): unknown[] | undefined {
  return "const" in branch ? [branch.const] : branch.enum;
}

function matchesEmpty({ minLength, pattern, allOf = [] }: JsonSchema): boolean {
  try {
    return !minLength && new RegExp(pattern ?? "").test("") && allOf.every(matchesEmpty);
  } catch {
    return true; // A pattern that needs flags. The schema decides.
  }
}

/** Makes the shapes of one document. Each is made once, so a recursive schema has only so many. */
export class Shapes {
  readonly root: JsonSchema;
  readonly #ids = new Map<JsonSchema, number>();
  readonly #made = new Map<string, Shape>();

  constructor(root: JsonSchema) {
    this.root = root;
  }

  /** The shape of a value that fits any of these schemas. With none, it is any value. */
  of(...schemas: JsonSchema[]): Shape {
    const anyOf = [...new Set(schemas)];
    for (const one of anyOf) if (!this.#ids.has(one)) this.#ids.set(one, this.#ids.size);
    const key = anyOf.map((one) => this.#ids.get(one)).join();
    if (!this.#made.has(key)) {
      this.#made.set(key, new Shape(anyOf.length === 1 ? anyOf[0]! : { anyOf }, this));
    }
    return this.#made.get(key)!;
  }
}

export class Shape {
  /** JSON's types, and "file", "date" and "bigint". None means any value. */
  readonly types: ReadonlySet<string>;
  /** False if it, or a member of its union, has a type that JSON Schema does not name. */
  readonly isKnown: boolean;
  /** Whether any text is a value as it stands, and not only the names in an enum. */
  readonly takesText: boolean;
  readonly takesEmpty: boolean;
  /** Whether spaces alone mean nothing, as they do for a number but not for a password. */
  readonly ignoresSpaces: boolean;
  /** Whether it makes its own Dates and BigInts, from the text as it was sent. */
  readonly convertsItself: boolean;
  /** The values of its enums and literals, as text. */
  readonly choices: ReadonlySet<string>;
  /** How many items have a schema of their own. Above 0 for a tuple. */
  readonly tupleLength: number;
  readonly #schema: JsonSchema;
  readonly #branches: JsonSchema[];
  readonly #shapes: Shapes;
  readonly #items: Shape[] = [];
  #fields: Map<string, FieldShape> | undefined;
  #other: Shape | undefined;
  #alternatives: Shape[] | undefined;

  constructor(schema: JsonSchema, shapes: Shapes) {
    this.#schema = schema;
    this.#shapes = shapes;
    const branches = this.#branches = branchesOf(schema, shapes.root);
    this.convertsItself = [schema, ...schema.anyOf ?? []].some((one) => one[CONVERTS_ITSELF]);
    const typed = branches.map((branch) => {
      const native = !this.convertsItself && !branch[CONVERTS_ITSELF] && branch[NATIVE_TYPE];
      const isMade = native === "date" || native === "bigint";
      return { branch, types: isMade ? [native] : [...typesOf(branch, shapes.root)] };
    });
    this.types = new Set(typed.flatMap(({ types }) => types));
    this.isKnown = typed.every(({ types }) => types.length > 0);
    const texts = typed.filter(({ types }) => types.includes("string")).map(({ branch }) => branch);
    const isFree = (text: JsonSchema): boolean => choicesOf(text)?.includes("") ?? !text.format;
    this.takesText = this.isAny || texts.some((text) => !choicesOf(text));
    this.takesEmpty = this.isAny || texts.some((text) => isFree(text) && matchesEmpty(text));
    this.ignoresSpaces = !this.isAny && !texts.some(isFree);
    this.choices = new Set(branches.flatMap((branch) => choicesOf(branch) ?? []).map(String));
    this.tupleLength = Math.max(0, ...branches.map(({ prefixItems }) => prefixItems?.length ?? 0));
  }

  get isAny(): boolean {
    return this.types.size === 0;
  }

  get isList(): boolean {
    return this.types.has("array");
  }

  get isObject(): boolean {
    return this.types.has("object");
  }

  get isNullable(): boolean {
    return this.types.has("null");
  }

  /** Whether a number from the router can become its value. */
  get isNumeric(): boolean {
    return this.isAny || this.types.has("number") ||
      this.#branches.some((branch) => branch[NATIVE_TYPE] === "bigint");
  }

  /** Whether it has parts, which a name can lead into. */
  get isNested(): boolean {
    return this.isList || this.isObject;
  }

  /** The declared fields of its objects. */
  get fields(): ReadonlyMap<string, FieldShape> {
    return this.#fields ??= new Map(
      [...fieldsOf(this.#schema, this.#shapes.root)].map(([name, { required }]) => {
        const schemas = this.#branches.flatMap(({ properties = {} }) =>
          Object.hasOwn(properties, name) ? [properties[name]] : []
        );
        return [name, { shape: this.#shapes.of(...schemas), required }];
      }),
    );
  }

  /** The shape of the fields that it does not name, as in a record. */
  get other(): Shape {
    return this.#other ??= this.#shapes.of(
      ...this.#branches.flatMap(({ additionalProperties, patternProperties = {} }) =>
        [additionalProperties, ...Object.values(patternProperties)].filter(isSchema)
      ),
    );
  }

  field(name: string): Shape {
    return this.fields.get(name)?.shape ?? this.other;
  }

  item(index = 0): Shape {
    const at = Math.min(index, this.tupleLength);
    return this.#items[at] ??= this.#shapes.of(
      ...this.#branches.map(({ prefixItems, items }) => prefixItems?.[at] ?? items)
        .filter(isSchema),
    );
  }

  /** In a union of objects, the one whose literal fields agree with what was sent, if only one does. */
  narrow(sent: (name: string) => unknown): Shape {
    this.#alternatives ??= alternativesOf(this.#schema, this.#shapes.root, new Set())
      .map((one) => this.#shapes.of(one)).filter((shape) => shape.isObject);
    if (this.#alternatives.length < 2) return this;
    const fitting = this.#alternatives.filter(({ fields }) =>
      [...fields].every(([name, { shape }]) => shape.#allows(sent(name)))
    );
    return fitting.length === 1 ? fitting[0]! : this;
  }

  /** False only for a value that is none of its literals. */
  #allows(value: unknown): boolean {
    if (value === undefined || value === "" || typeof value === "object") return true;
    return !this.#branches.every(choicesOf) || this.choices.has(String(value)) ||
      (this.types.has("boolean") && this.choices.has(String(/^(true|1|on)$/i.test(`${value}`))));
  }

  /** Whether it, or anything inside it, may be one of these types. */
  contains(types: readonly string[], seen: Set<Shape> = new Set()): boolean {
    if (seen.has(this)) return false;
    seen.add(this);
    const inner = [
      ...this.isObject ? [this.other, ...[...this.fields.values()].map(({ shape }) => shape)] : [],
      ...this.isList ? Array.from({ length: this.tupleLength + 1 }, (_, at) => this.item(at)) : [],
    ];
    return types.some((type) => this.types.has(type)) ||
      inner.some((shape) => shape.contains(types, seen));
  }
}

function isSchema(value: unknown): value is JsonSchema {
  return typeof value === "object" && value !== null;
}

/** The members of a union, through references and inner unions. An intersection stays whole. */
function alternativesOf(schema: JsonSchema, root: JsonSchema, seen: Set<JsonSchema>): JsonSchema[] {
  if (seen.has(schema)) return [];
  seen.add(schema);
  const members = schema.$ref ? [resolve(schema.$ref, root) ?? {}] : schema.anyOf ?? schema.oneOf;
  if (!members || schema.properties || schema.allOf) return [schema];
  return members.flatMap((one: JsonSchema) => alternativesOf(one, root, seen));
}
