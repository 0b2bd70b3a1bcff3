import type { CallContext } from "../../dispatch/call-context.js";
import { RowgateError } from "../../errors.js";
import { type Call, type CallShape, isBlank, isNested, type Parameter, type Value } from "../../signatures/call.js";
import type { Catalogue } from "../catalogue.js";
import { type ClassDefinition, type Column, findReference } from "../class-definition.js";
import type { Draft } from "./draft.js";
import { columnValuesOf, type NestedCall, runNested } from "./nested-records.js";

/** A record that is written along with the one that points at it: `Property_City=x`, or `<Property>` in an item. */
export class Reference {
  /** The foreign key's name without `ID`. */
  readonly name: string;
  readonly column: Column;
  readonly #source: ClassDefinition;
  readonly #pointsAt: Column;
  readonly #fields: { readonly index: number; readonly parameter: Parameter }[] = [];
  readonly #elements: number[] = [];
  readonly #shapes = new WeakMap<CallShape, CallShape>();
  #fieldShape: CallShape | undefined;

  private constructor(name: string, column: Column, source: ClassDefinition, pointsAt: Column) {
    this.name = name;
    this.column = column;
    this.#source = source;
    this.#pointsAt = pointsAt;
  }

  /** The reference of this name among `known`, added if need be. Absent when no foreign key has the name. */
  static async find(
    name: string,
    target: ClassDefinition,
    known: Reference[],
    catalogue: Catalogue,
  ): Promise<Reference | undefined> {
    const found = findReference(target, name);
    const source = found && (await catalogue.findByOid(found.key.targetOid));
    const pointsAt = source?.columnIndex.find(found?.key.targetColumns[0] ?? "");
    if (!found || !source || !pointsAt) return undefined;
    if (!known.some(({ column }) => column === found.column))
      known.push(new Reference(name, found.column, source, pointsAt));
    return known.find(({ column }) => column === found.column);
  }

  /** The parent's value at `index` is this record's `parameter`. */
  addField(index: number, parameter: Parameter): void {
    this.#fields.push({ index, parameter });
    this.#fieldShape = {
      className: this.#source.objectName,
      operation: "Save",
      parameters: this.#fields.map((field) => field.parameter),
    };
  }

  /** The parent's value at `index` is this whole record. */
  addElement(index: number): void {
    this.#elements.push(index);
  }

  get fieldShape(): CallShape | undefined {
    return this.#fieldShape;
  }

  /** What a parent's values say about this record, if anything. */
  callOf(values: readonly Value[]): Call | undefined {
    const [call, second] = this.#elements.flatMap((index) =>
      [values[index]].filter(isNested).flatMap(({ calls }) => calls),
    );
    if (second)
      throw new RowgateError("bad_value", {
        message: `${this.name} is given twice.`,
        hint: "A record can point at only one.",
      });
    if (call) {
      const shape = this.#shapes.get(call.shape) ?? { ...call.shape, className: this.#source.objectName };
      this.#shapes.set(call.shape, shape);
      return { shape, values: call.values };
    }
    const own = this.#fields.map(({ index }) => values[index]);
    return this.#fieldShape && own.some((value) => value !== undefined)
      ? { shape: this.#fieldShape, values: own }
      : undefined;
  }

  /** Saves those that have a key of their own, which must come before their parents' keys are read. */
  async saveKeyed(drafts: readonly Draft[], context: CallContext): Promise<void> {
    const nested: NestedCall[] = [];
    const checks = new Map<CallShape, ((values: readonly Value[]) => boolean) | undefined>();
    for (const parent of drafts) {
      const call = this.callOf(parent.row.values);
      if (!call) continue;
      if (!checks.has(call.shape))
        checks.set(call.shape, (await context.runtime.dispatcher.prepare(call.shape, context)).hasKey);
      if (checks.get(call.shape)?.(call.values) ?? true) nested.push({ parent, call });
      else parent.unkeyed = [...(parent.unkeyed ?? []), { reference: this, call }];
    }
    await this.#save(nested, context);
  }

  /** Updates the record that each parent points at, or links a new one. `storedLink` is what its record points at now. */
  async saveUnkeyed(
    drafts: readonly Draft[],
    storedLink: (draft: Draft) => string | null | undefined,
    context: CallContext,
  ): Promise<void> {
    const nested = drafts.flatMap((parent): NestedCall[] => {
      const call = parent.unkeyed?.find(({ reference }) => reference === this)?.call;
      const link = parent.values[this.column.position] ?? storedLink(parent);
      if (!call || (!link && call.values.every(isBlank))) return [];
      return [{ parent, call, linkedTo: link ? { column: this.#pointsAt.name, value: link } : undefined }];
    });
    await this.#save(nested, context);
  }

  async #save(nested: readonly NestedCall[], context: CallContext): Promise<void> {
    if (nested.length === 0) return;
    const outcomes = await runNested(this.name, nested, context);
    const ids = outcomes.map(({ status, objectId }) => (status === "Deleted" ? undefined : objectId));
    const links = await columnValuesOf(this.#source, [this.#pointsAt], ids, context);
    nested.forEach(({ parent }, place) => {
      const link = links[place]?.[0];
      if (link) parent.values[this.column.position] = link;
    });
  }
}
