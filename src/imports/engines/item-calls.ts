import type { Call, CallShape, ItemNode, Parameter, Value } from "../../signatures/call.js";
import { looseName } from "../../signatures/names.js";
import type { Template } from "../../templates/template.js";
import type { Convention } from "../../values/convention.js";
import { isIgnored } from "../plan/map-columns.js";
import { childrenOf, classOfItem, isItem } from "./item-tree.js";

/** Attributes that say how an item is saved. Any other attribute is a field. */
const instructions = ["Key", "Subscriber"];
const notFields = ["Operation", "SourceLine"];

type FieldKind = "instruction" | "field" | "nested";

/** Turns items into calls. Items with the same fields share a shape, so that they can run as a set. */
export class ItemCalls {
  readonly #template: Template;
  readonly #conventions: ReadonlyMap<string, Convention>;
  readonly #shapes = new Map<string, CallShape>();
  readonly #ignored = new Map<string, boolean>();

  constructor(template: Template, conventions: Readonly<Record<string, Convention>>) {
    this.#template = template;
    this.#conventions = new Map(Object.entries(conventions));
  }

  /** The template's `Operation` and `Key` are for top-level items that give none of their own. */
  topLevel(item: ItemNode): Call {
    const { Class, Operation, Key } = this.#template;
    const isTemplateClass = looseName(Class?.split(".").at(-1) ?? "") === looseName(classOfItem(item));
    const applies = Class === undefined || isTemplateClass;
    const attributes = {
      ...(applies && Operation && { Operation }),
      ...(applies && Key && { Key: Key.join(",") }),
      ...item.attributes,
    };
    return this.#callOf({ ...item, attributes }, (isTemplateClass && Class) || classOfItem(item));
  }

  #callOf(node: ItemNode, className: string): Call {
    const fields: [name: string, kind: FieldKind][] = [];
    const values: Value[] = [];
    const add = (name: string, kind: FieldKind, value: Value): void => {
      if (this.#isIgnored(name)) return;
      fields.push([name, kind]);
      values.push(value);
    };
    for (const [name, text] of Object.entries(node.attributes ?? {})) {
      if (!notFields.includes(name)) add(name, instructions.includes(name) ? "instruction" : "field", text);
    }
    for (const child of childrenOf(node)) {
      const calls = this.#nestedCalls(child);
      if (calls) add(child.name, "nested", { kind: "calls", calls, element: child });
      else add(child.name, "field", this.#textOf(child));
    }
    return { shape: this.#shapeOf(node.name, className, node.attributes?.Operation ?? "Save", fields), values };
  }

  #textOf({ content }: ItemNode): string | null {
    return typeof content === "string" && !this.#template.Source?.NullValues?.includes(content) ? content : null;
  }

  /** Nothing for a plain field. A referenced record gets its class from the foreign key, when the call is bound. */
  #nestedCalls(node: ItemNode): Call[] | undefined {
    const children = childrenOf(node);
    if (children.length === 0 && (node.content !== "" || !node.attributes)) return undefined;
    const items = children.filter((child) => isItem(child) && (childrenOf(child).length > 0 || !child.content));
    if (items.length > 0 && items.length === children.length && !node.attributes) {
      return items.map((item) => this.#callOf(item, classOfItem(item)));
    }
    return [this.#callOf(node, isItem(node) ? classOfItem(node) : node.name)];
  }

  #shapeOf(owner: string, className: string, operation: string, fields: readonly [string, FieldKind][]): CallShape {
    const key = `${owner}/${className}/${operation}/${fields.join("/")}`;
    let shape = this.#shapes.get(key);
    if (!shape) {
      const parameters = fields.map(([name, kind]): Parameter => {
        if (kind === "instruction") return { name, comparison: "=" };
        if (kind === "nested") return { name, comparison: "=", source: name, nested: true };
        const convention = this.#conventions.get(`${owner}.${name}`);
        return { name, comparison: "=", source: name, columnFirst: true, ...(convention && { convention }) };
      });
      shape = { className, operation, parameters };
      this.#shapes.set(key, shape);
    }
    return shape;
  }

  #isIgnored(name: string): boolean {
    const ignored = this.#ignored.get(name) ?? isIgnored(name, this.#template);
    this.#ignored.set(name, ignored);
    return ignored;
  }
}
