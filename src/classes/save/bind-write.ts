import { givenTwice, requireAssignment } from "../../dispatch/bind-parameters.js";
import type { CallContext } from "../../dispatch/call-context.js";
import { quoteValue, RowgateError } from "../../errors.js";
import { type CallShape, isBlank, type Parameter } from "../../signatures/call.js";
import { looseName } from "../../signatures/names.js";
import { type ClassDefinition, type Column, findColumn, findReference, unknownColumn } from "../class-definition.js";
import { type Convert, parameterConverter } from "../convert-value.js";
import { requirePrimaryKey } from "../record-id.js";
import { type ChildSlot, isPluralOfClass } from "./children.js";
import { type Lookup, labelLookup, namedLookup } from "./lookups.js";
import { Reference } from "./references.js";

interface ColumnSlot {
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
  readonly children: ChildSlot[];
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
  context: CallContext,
): Promise<WriteBinding> {
  const binding: WriteBinding = { target, shape, columns: [], lookups: [], references: [], children: [] };
  for (const [index, parameter] of shape.parameters.entries()) {
    requireAssignment(parameter);
    const isColumn = parameter.nested || (parameter.columnFirst && target.columnIndex.find(parameter.name));
    const role = isColumn ? undefined : ownRole(parameter.name, target);
    if (role === undefined) {
      await bindToColumn(binding, parameter, index, context);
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
  context: CallContext,
): Promise<void> {
  const { target, references } = binding;
  const { catalogue } = context;
  if (parameter.nested) {
    const reference = await Reference.find(parameter.name, target, references, catalogue);
    if (reference) reference.addElement(index);
    else binding.children.push({ index, parameter });
    return;
  }
  const column =
    (parameter.columnFirst && target.columnIndex.find(parameter.name)) || writtenColumn(target, parameter.name);
  if (column && parameter.lookup === undefined) {
    binding.columns.push({ index, parameter, column, convert: parameterConverter(parameter, column.type) });
    return;
  }
  const lookup = column
    ? await namedLookup(parameter.lookup ?? "", target, column, context)
    : await labelLookup(parameter.name, target, catalogue);
  const looksUp = column ?? findReference(target, parameter.name)?.column;
  if (lookup && looksUp) {
    binding.lookups.push({ index, parameter, column: looksUp, lookup, convert: lookup.converter(parameter) });
    return;
  }
  for (const { index: underscore } of parameter.name.matchAll(/_/g)) {
    const reference = await Reference.find(parameter.name.slice(0, underscore), target, references, catalogue);
    if (!reference) continue;
    reference.addField(index, { ...parameter, name: parameter.name.slice(underscore + 1) });
    return;
  }
  if (!looksUp && parameter.columnFirst && (await isPluralOfClass(parameter.name, catalogue))) {
    binding.children.push({ index, parameter });
    return;
  }
  if (!looksUp) throw unknownColumn(target, parameter.name, [...ownNames, "SubscriberID"]);
  const convert: Convert = (value) => {
    if (isBlank(value)) return value === undefined ? undefined : null;
    throw new RowgateError("unknown_parameter", {
      message: `${quoteValue(parameter.name)} cannot be given by label: the class that ${looksUp.name} points at has no label column.`,
      hint: `Give ${looksUp.name} itself, use a Lookup, or set that class's Label.`,
    });
  };
  binding.columns.push({ index, parameter, column: looksUp, convert });
}

export function hasNested({ references, children }: WriteBinding): boolean {
  return references.length > 0 || children.length > 0;
}
