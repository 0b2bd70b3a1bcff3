import type { CallContext } from "../../dispatch/call-context.js";
import type { CallRow } from "../../dispatch/operation.js";
import { changedSomething, failed, type Outcome } from "../../dispatch/outcome.js";
import { RowgateError } from "../../errors.js";
import { type CallShape, isBlank, type Parameter, type Value } from "../../signatures/call.js";
import type { Catalogue } from "../catalogue.js";
import { type ClassDefinition, type Column, findReference } from "../class-definition.js";
import { splitRecordId } from "../record-id.js";
import type { WriteBinding } from "./bind-write.js";
import type { Draft } from "./draft.js";
import { readColumnsById } from "./read-records.js";

/** A record that is written along with the one that points at it, as in `Property_City=x`. */
export interface Reference {
  /** The foreign key's name without `ID`. */
  readonly name: string;
  readonly column: Column;
  readonly source: ClassDefinition;
  readonly pointsAt: Column;
  /** The parent's parameters that are this record's, under their names here. */
  readonly fields: { readonly index: number; readonly parameter: Parameter }[];
  /** Whether a call says anything about this record that is not blank. */
  isGiven(values: readonly Value[]): boolean;
}

/** The binding's reference of this name, added if need be. Absent when no foreign key has the name. */
export async function referenceTo(
  binding: WriteBinding,
  name: string,
  catalogue: Catalogue,
): Promise<Reference | undefined> {
  const found = findReference(binding.target, name);
  const source = found && (await catalogue.findByOid(found.key.targetOid));
  const pointsAt = source?.columnIndex.find(found?.key.targetColumns[0] ?? "");
  if (!found || !source || !pointsAt) return undefined;
  const known = binding.references.find((reference) => reference.column === found.column);
  if (known) return known;
  const fields: Reference["fields"] = [];
  const isGiven = (values: readonly Value[]): boolean => fields.some(({ index }) => !isBlank(values[index]));
  const reference = { name, column: found.column, source, pointsAt, fields, isGiven };
  binding.references.push(reference);
  return reference;
}

export function referenceShape({ source, fields }: Reference): CallShape {
  return { className: source.objectName, operation: "Save", parameters: fields.map(({ parameter }) => parameter) };
}

/** Saves each draft's referenced record and points the draft at it. `linkOf` gives what a draft points at so far. */
export async function saveReferences(
  reference: Reference,
  drafts: readonly Draft[],
  linkOf: (draft: Draft) => string | null | undefined,
  context: CallContext,
): Promise<void> {
  const { fields, pointsAt, source } = reference;
  const parents = drafts.filter((draft) => {
    const clearsLinked = linkOf(draft) && fields.some(({ index }) => draft.row.values[index] !== undefined);
    return reference.isGiven(draft.row.values) || clearsLinked;
  });
  if (parents.length === 0) return;
  const rows = parents.map((draft): CallRow => {
    const link = linkOf(draft);
    return {
      values: fields.map(({ index }) => draft.row.values[index]),
      position: draft.row.position,
      linkedTo: link ? { column: pointsAt.name, value: link } : undefined,
    };
  });
  const outcomes = await context.runtime.dispatcher.callMany(referenceShape(reference), rows, context);
  const links = await columnValuesOf(
    source,
    [pointsAt],
    outcomes.map((outcome) => outcome.objectId),
    context,
  );
  parents.forEach((draft, place) => {
    takeNestedOutcome(draft, reference.name, outcomes[place]);
    const link = links[place]?.[0];
    if (link) draft.values[reference.column.position] = link;
  });
}

/** A nested record's failure is its parent's. */
export function takeNestedOutcome(parent: Draft, name: string, outcome: Outcome | undefined): void {
  if (outcome?.status === "Failed" && outcome.error && parent.outcome?.status !== "Failed") {
    const { code, message, hint } = outcome.error;
    parent.outcome = failed(new RowgateError(code, { message: `${name}: ${message}`, hint }));
  }
  if (outcome && changedSomething(outcome)) parent.nestedChanged = true;
}

/** The values of `columns` in each of these records, with no statement when they are the primary key. */
export async function columnValuesOf(
  target: ClassDefinition,
  columns: readonly Column[],
  ids: readonly (string | null | undefined)[],
  { session }: CallContext,
): Promise<((string | null | undefined)[] | undefined)[]> {
  if (!columns.every((column) => target.primaryKey.includes(column)))
    return readColumnsById(target, columns, ids, session);
  return ids.map((id) => {
    const parts = id ? splitRecordId(target, id) : undefined;
    return parts && columns.map((column) => parts[target.primaryKey.indexOf(column)]);
  });
}
