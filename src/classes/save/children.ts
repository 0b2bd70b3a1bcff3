import type { CallContext } from "../../dispatch/call-context.js";
import { quoteValue, RowgateError } from "../../errors.js";
import { type Call, type CallShape, isBlank, isNested, type Parameter, textOf } from "../../signatures/call.js";
import { listNames, looseName } from "../../signatures/names.js";
import type { Catalogue } from "../catalogue.js";
import type { ClassDefinition, Column, ForeignKey } from "../class-definition.js";
import { badValue } from "../convert-value.js";
import { requirePrimaryKey } from "../record-id.js";
import type { Draft } from "./draft.js";
import { columnValuesOf, type NestedCall, runNested } from "./nested-records.js";

/** A parameter whose value is records that belong to this one, as in `<Borrowers>`. */
export interface ChildSlot {
  readonly index: number;
  readonly parameter: Parameter;
}

/** How a child says whose it is. */
interface Tie {
  /** The child's parameters. */
  readonly names: readonly string[];
  /** The parent's columns whose values they take. Absent for `Object` and `ObjectID`. */
  readonly columns?: readonly Column[];
}

/** Whether `name` could wrap children, so that an empty wrapper is no error. */
export async function isPluralOfClass(name: string, catalogue: Catalogue): Promise<boolean> {
  const singulars = [/collection$/i, /s$/i, /es$/i]
    .map((ending) => name.replace(ending, ""))
    .concat(name.replace(/ies$/i, "y"));
  for (const singular of singulars) if (singular !== name && (await catalogue.find(singular))) return true;
  return false;
}

export function childCallsOf({ index, parameter }: ChildSlot, { values }: Draft["row"]): readonly Call[] {
  const value = values[index];
  if (isNested(value)) return value.calls;
  if (isBlank(value)) return [];
  throw badValue(parameter, textOf(value) ?? "", "stands where child items belong");
}

/** Saves the children of records that have just been written, each tied to its parent. */
export async function saveChildren(
  target: ClassDefinition,
  slot: ChildSlot,
  parents: readonly Draft[],
  context: CallContext,
): Promise<void> {
  const tied = new Map<
    CallShape,
    { shape: CallShape; own: number[]; values: ((string | null | undefined)[] | undefined)[] }
  >();
  const nested: NestedCall[] = [];
  for (const [place, parent] of parents.entries()) {
    for (const call of childCallsOf(slot, parent.row)) {
      let plan = tied.get(call.shape);
      if (!plan) {
        const { names, columns } = await findTie(
          requirePrimaryKey(target),
          await context.catalogue.get(call.shape.className),
          slot,
        );
        const ids = parents.map(({ id }) => id);
        const added = names.map((name): Parameter => ({ name, comparison: "=", source: name, columnFirst: true }));
        plan = {
          shape: { ...call.shape, parameters: [...call.shape.parameters, ...added] },
          own: names.map((name) => call.shape.parameters.findIndex((each) => looseName(each.name) === looseName(name))),
          values: columns
            ? await columnValuesOf(target, columns, ids, context)
            : ids.map((id) => [target.objectName, id]),
        };
        tied.set(call.shape, plan);
      }
      const tie = plan.values[place] ?? [];
      const { own } = plan;
      // A child may repeat what ties it. Anything else there is left in, and refused as given twice.
      const agrees = (index: number): boolean =>
        own.includes(index) &&
        ["", looseName(tie[own.indexOf(index)] ?? "")].includes(looseName(textOf(call.values[index]) ?? ""));
      const values = [...call.values.map((value, index) => (agrees(index) ? undefined : value)), ...tie];
      nested.push({ parent, call: { shape: plan.shape, values }, matchesIdentical: parent.matched });
    }
  }
  if (nested.length > 0) await runNested(slot.parameter.name, nested, context);
}

async function findTie(parent: ClassDefinition, child: ClassDefinition, slot: ChildSlot): Promise<Tie> {
  const keys = child.foreignKeys.filter((key) => key.targetOid === parent.oid);
  const isNamedForParent = ({ columns }: ForeignKey): boolean =>
    columns.some((column) => [`${looseName(parent.name)}id`, "parentid"].includes(looseName(column.name)));
  const [key, second] = keys.length > 1 ? keys.filter(isNamedForParent) : keys;
  if (key && !second) {
    return {
      names: key.columns.map(({ name }) => name),
      columns: key.targetColumns.flatMap((name) => parent.columnIndex.find(name) ?? []),
    };
  }
  if (keys.length === 0 && child.columnIndex.find("Object") && child.columnIndex.find("ObjectID"))
    return { names: ["Object", "ObjectID"] };
  const reason =
    keys.length === 0
      ? "has no foreign key to it, and no Object and ObjectID"
      : `has several foreign keys to it (${listNames(keys.flatMap(({ columns }) => columns.map(({ name }) => name)))})`;
  throw new RowgateError("bad_value", {
    message: `${quoteValue(slot.parameter.name)} cannot be tied to ${parent.name}: ${child.name} ${reason}.`,
    hint: `Write each ${child.name} as an item of its own.`,
  });
}
