import type { Declaration } from "../api/declarations.js";
import type { ListedClass } from "../api/replies.js";

export type Argument = readonly [name: string, value: string];

const recordWrites = ["Save", "Update", "Delete"];

/** What ties an operation to each row, then whatever else it requires. */
export function firstArguments({ className, operation, fields }: Declaration, rows: ListedClass): Argument[] {
  const has = (name: string): boolean => fields.some((field) => field.name === name);
  const ties: Argument[] = [];
  if (rows.PrimaryKey.length > 0) {
    if (className === rows.Class) {
      if (has("ID") || recordWrites.includes(operation)) ties.push(["ID", "{ID}"]);
    } else if (has("Object") && has("ObjectID")) ties.push(["Object", rows.Class], ["ObjectID", "{ID}"]);
  }
  const required = fields.filter(({ name, isRequired }) => isRequired && !ties.some(([tied]) => tied === name));
  return [...ties, ...required.map(({ name }): Argument => [name, ""])];
}

const escapeName = (name: string): string =>
  name.replace(/[%&=<>!~?/{}]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);

/** Placeholders stay as they are, and nothing else that was typed can end its value. */
const escapeValue = (value: string): string =>
  value.replace(/\{\{|\}\}|\{[^{}]*\}|[%&]|^\s|\s$/g, (token) =>
    token.length === 1 ? encodeURIComponent(token) : token,
  );

export function signatureOf({ className, operation }: Declaration, given: readonly Argument[]): string {
  const query = given.map(([name, value]) => `${escapeName(name)}=${escapeValue(value)}`).join("&");
  return `${escapeName(className)}/${escapeName(operation)}${query && "?"}${query}`;
}
