import { quoteValue } from "../../errors.js";
import type { Cell } from "../../values/cell.js";
import { cellTooLong, limits, tooManyColumns } from "../limits.js";
import { detach } from "../text/detach.js";
import type { XmlElement } from "./elements.js";

/** One path within a record, and the columns that it has been given so far. */
interface Field {
  /** Empty for the record itself. */
  readonly path: string;
  readonly children: Map<string, Field>;
  readonly attributeColumns: Map<string, number>;
  column?: number;
  lastParent?: XmlElement | undefined;
}

/** Lays records out as rows. A path gets its column when it is first seen, so `columns` only grows. */
export class RecordFlattener {
  readonly columns: string[] = [];
  readonly #taken = new Set<string>();
  readonly #record = newField("");
  readonly #fileName: string;
  readonly #warn: (message: string) => void;
  #fieldCount = 0;

  constructor(fileName: string, warn: (message: string) => void) {
    this.#fileName = fileName;
    this.#warn = warn;
  }

  /** Learns a record's elements ahead of time, so that names do not depend on which record comes first. */
  preview(element: XmlElement, field = this.#record): void {
    for (const child of element.children) this.preview(child, this.#childField(field, child));
  }

  flatten(record: XmlElement): Cell[] {
    const cells: (Cell | undefined)[] = [];
    const repeated = new Set<Field>();
    this.#fill(record, this.#record, cells, repeated);
    for (const field of repeated) {
      const reason = `is one of several ${quoteValue(field.path)} in its record; to import each as a row, pass --record-path`;
      for (const column of columnsUnder(field)) {
        const cell = cells[column];
        if (typeof cell === "string") cells[column] = { kind: "error", text: cell, reason };
      }
    }
    return this.columns.map((_, column) => cells[column] ?? null);
  }

  #fill(element: XmlElement, field: Field, cells: (Cell | undefined)[], repeated: Set<Field>): void {
    const { text, children } = element;
    if (text.length > limits.cellCharacters) throw cellTooLong(this.#place(element));
    if (element.attributes.size > 0) {
      for (const child of children) this.#childField(field, child);
      for (const [name, value] of element.attributes) cells[this.#attributeColumn(field, name, element)] ??= value;
    }

    const isValue = text !== "" || (children.length === 0 && field.children.size === 0 && field !== this.#record);
    if (isValue) field.column ??= this.#addColumn(field.path || detach(element.name), element);
    if (field.column !== undefined && children.length === 0) cells[field.column] ??= element.nil ? "" : text;
    else if (field.column !== undefined && text !== "") {
      cells[field.column] = { kind: "error", text, reason: "mixes text with elements; wrap markup in CDATA" };
    }
    if (element.nil) for (const column of columnsUnder(field)) cells[column] ??= "";

    for (const child of children) {
      const childField = this.#childField(field, child);
      if (childField.lastParent === element) repeated.add(childField);
      childField.lastParent = element;
      this.#fill(child, childField, cells, repeated);
    }
    // Left in place, it would keep this record alive.
    for (const child of children) this.#childField(field, child).lastParent = undefined;
  }

  #childField(parent: Field, child: XmlElement): Field {
    const known = parent.children.get(child.name);
    if (known) return known;
    if (++this.#fieldCount > limits.xmlPaths) throw tooManyColumns(this.#place(child));
    const name = detach(child.name);
    const field = newField(join(parent.path, name));
    parent.children.set(name, field);
    return field;
  }

  #attributeColumn(field: Field, name: string, element: XmlElement): number {
    let column = field.attributeColumns.get(name);
    if (column === undefined) {
      const kept = detach(name);
      column = this.#addColumn(join(field.path, field.children.has(name) ? `@${kept}` : kept), element);
      field.attributeColumns.set(kept, column);
    }
    return column;
  }

  #addColumn(wanted: string, element: XmlElement): number {
    if (this.columns.length >= limits.columns) throw tooManyColumns(this.#place(element));
    let name = wanted;
    for (let count = 2; this.#taken.has(name); count++) name = `${wanted}#${count}`;
    if (name !== wanted) {
      this.#warn(
        `${this.#place(element)}: ${quoteValue(wanted)} already names another value, so this one is ${quoteValue(name)}.`,
      );
    }
    this.#taken.add(name);
    return this.columns.push(name) - 1;
  }

  #place(element: XmlElement): string {
    return `${this.#fileName}, line ${element.line}`;
  }
}

/** Such a record is no row, and gets no number. */
export function isBlankRecord(cells: readonly Cell[]): boolean {
  return cells.every((cell) => cell === null || cell === "");
}

function newField(path: string): Field {
  return { path, children: new Map(), attributeColumns: new Map() };
}

function join(path: string, name: string): string {
  return path === "" ? name : `${path}/${name}`;
}

function columnsUnder(field: Field): number[] {
  const own = field.column === undefined ? [] : [field.column];
  return [...own, ...field.attributeColumns.values(), ...[...field.children.values()].flatMap(columnsUnder)];
}
