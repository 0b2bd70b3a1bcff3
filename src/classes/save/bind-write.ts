import { givenTwice, requireAssignment } from "../../dispatch/bind-parameters.js";
import { quoteValue, RowgateError } from "../../errors.js";
import type { CallShape, Parameter } from "../../signatures/call.js";
import { looseName } from "../../signatures/names.js";
import type { Catalogue } from "../catalogue.js";
import { type ClassDefinition, type Column, findColumn, findReference, unknownColumn } from "../class-definition.js";
import { type Convert, parameterConverter } from "../convert-value.js";
import { requirePrimaryKey } from "../record-id.js";
import { type Lookup, labelLookup, namedLookup } from "./lookups.js";
import { type Reference, referenceTo } from "./references.js";

export interface ColumnSlot {
  readonly index: number;
  readonly parameter: Parameter;
  readonly column: Column;
  readonly convert: Convert;
}

export interface LookupSlot extends ColumnSlot {
  readonly lookup: Lookup;
}

/** What each parameter of a write means. The numbers are positions among the call's values. */
export interface WriteBinding {
  readonly target: ClassDefinition;
  readonly shape: CallShape;
  readonly columns: ColumnSlot[];
  readonly lookups: LookupSlot[];
  readonly references: Reference[];
  key?: number;
  subscriber?: number;
  subscriberId?: number;
  compositeId?: number;
}

/** A column with one of these names is reached as `Class.Column`. */
const ownNames = ["Key", "ID", "Subscriber"];

export function collidesWithWriteParameter(target: ClassDefinition, column: Column): boolean {
  const isWholeKey = target.primaryKey.length === 1 && target.primaryKey[0] === column;
  if (looseName(column.name) === "id") return !isWholeKey && target.primaryKey.length > 0;
  return ownNames.some((name) => looseName(name) === looseName(column.name));
}

export async function bindWrite(
  shape: CallShape,
  target: ClassDefinition,
  catalogue: Catalogue,
): Promise<WriteBinding> {
  const binding: WriteBinding = { target, shape, columns: [], lookups: [], references: [] };
  for (const [index, parameter] of shape.parameters.entries()) {
    requireAssignment(parameter);
    const role = ownRole(parameter.name, target);
    if (role === undefined) {
      await bindToColumn(binding, parameter, index, catalogue);
    } else {
      if (binding[role] !== undefined) throw givenTwice(parameter.name);
      binding[role] = index;
    }
  }
  return binding;
}

function ownRole(
  name: string,
  target: ClassDefinition,
): "key" | "subscriber" | "subscriberId" | "compositeId" | undefined {
  const isSubscription = target.builtIn && target.name === "ObjectSubscription";
  switch (looseName(name)) {
    case "key":
      return "key";
    case "subscriber":
      return isSubscription ? undefined : "subscriber";
    case "subscriberid":
      return target.columnIndex.find(name) || !requirePrimaryKey(target) ? undefined : "subscriberId";
    case "id":
      return target.primaryKey.length > 1 ? "compositeId" : undefined;
    default:
      return undefined;
  }
}

/** The column that a parameter sets, with `ID` standing for a primary key of one column. */
export function writtenColumn(target: ClassDefinition, name: string): Column | undefined {
  return looseName(name) === "id" && target.primaryKey.length === 1 ? target.primaryKey[0] : findColumn(target, name);
}

async function bindToColumn(
  binding: WriteBinding,
  parameter: Parameter,
  index: number,
  catalogue: Catalogue,
): Promise<void> {
  const { target } = binding;
  const column = writtenColumn(target, parameter.name);
  if (column && parameter.lookup === undefined) {
    binding.columns.push({ index, parameter, column, convert: parameterConverter(parameter, column.type) });
    return;
  }
  const lookup = column
    ? await namedLookup(parameter.lookup ?? "", target, column, catalogue)
    : await labelLookup(parameter.name, target, catalogue);
  const looksUp = column ?? findReference(target, parameter.name)?.column;
  if (lookup && looksUp) {
    binding.lookups.push({ index, parameter, column: looksUp, lookup, convert: lookup.converter(parameter) });
    return;
  }
  for (const { index: underscore } of parameter.name.matchAll(/_/g)) {
    const reference = await referenceTo(binding, parameter.name.slice(0, underscore), catalogue);
    if (!reference) continue;
    reference.fields.push({ index, parameter: { ...parameter, name: parameter.name.slice(underscore + 1) } });
    return;
  }
  if (!looksUp) throw unknownColumn(target, parameter.name, [...ownNames, "SubscriberID"]);
  throw new RowgateError("unknown_parameter", {
    message: `${quoteValue(parameter.name)} cannot be given by label: the class that ${looksUp.name} points at has no label column.`,
    hint: `Give ${looksUp.name} itself, use a Lookup, or set that class's Label.`,
  });
}
