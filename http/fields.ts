const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const FIELD_VALUE = /^[\t\x20-\x7e\x80-\xff]*$/;

/** Whether text is an RFC 9110 token, as header names, methods and cookie names are. */
export function isToken(text: string): boolean {
  return TOKEN.test(text);
}

/** Whether text can be sent as a header's value. */
export function isFieldValue(text: string): boolean {
  return FIELD_VALUE.test(text);
}

/** The members of a comma-separated header. */
export function splitList(header: string | null | undefined): string[] {
  return header ? header.split(",").map((item) => item.trim()).filter((item) => item !== "") : [];
}

/** Whether a comma-separated header holds a lower-case token, in any letter case. */
export function listHas(header: string | null | undefined, token: string): boolean {
  return splitList(header?.toLowerCase()).includes(token);
}

/** A comma-separated header with more members, each of them once. */
export function mergeList(header: string | null | undefined, more: string): string {
  const members = splitList(header);
  for (const item of splitList(more)) {
    if (!members.some((member) => member.toLowerCase() === item.toLowerCase())) members.push(item);
  }
  return members.join(", ");
}

/** A header of the form `value; name=value; name="quoted value"`, such as Content-Type. */
export interface Parameterised {
  /** In lower case. */
  value: string;
  /** By lower-case name. The first of a name wins. */
  parameters: Map<string, string>;
}

const PARAMETER = /;[ \t]*([^\s;=]+)[ \t]*=[ \t]*(?:"((?:[^"\\]|\\.)*)"|([^;]*))/g;

/** Splits a header into its value and parameters. */
export function parseParameters(header: string): Parameterised {
  const end = header.indexOf(";");
  const parameters = new Map<string, string>();
  for (const [, name = "", quoted, bare = ""] of header.matchAll(PARAMETER)) {
    const key = name.toLowerCase();
    if (!parameters.has(key)) parameters.set(key, quoted?.replace(/\\(.)/g, "$1") ?? bare.trim());
  }
  return { value: (end < 0 ? header : header.slice(0, end)).trim().toLowerCase(), parameters };
}
