import { type ClassDefinition, type Column, visibleColumns } from "../classes/class-definition.js";
import { labelLookup } from "../classes/save/lookups.js";
import type { CallContext } from "../dispatch/call-context.js";
import { RowgateError, unlessRefused } from "../errors.js";
import { ImportSource } from "../imports/import-source.js";
import { recordDestinations } from "../imports/plan/plan-record-writes.js";
import type { Run } from "../runs/run.js";
import type { Template } from "../templates/template.js";
import { type InspectedColumn, type Inspection, inspectionOf } from "./inspect-file.js";
import { type ClassMatch, matchClass, matchNames } from "./match-class.js";
import { placeholderFor } from "./placeholder-for.js";
import { suggestDestinations } from "./suggest-destinations.js";
import { type Survey, surveyFile } from "./survey-file.js";

interface StoredInspection extends Inspection {
  Columns: (InspectedColumn & { Placeholder: string | null; Suggestion: string | null })[];
  /** What a Map can send a column to. */
  Destinations: string[];
  /** Why an import with these settings would refuse the whole file. */
  Refusal: ReturnType<RowgateError["toJSON"]> | null;
}

/** How a run's file would be read and matched under this template. */
export async function inspectStored(run: Run, template: Template, context: CallContext): Promise<StoredInspection> {
  const { runtime, caller, catalogue } = context;
  const source = (await ImportSource.open(run, context)).watched();
  const survey = await surveyFile({ source, template, formats: runtime.plugins.formats, signal: caller.signal });
  const isByColumn = template.Class !== undefined && template.Transform === undefined && !survey.isItems;
  const target = isByColumn ? await catalogue.get(template.Class ?? "") : undefined;
  const { match, refusal } = target ? await matchOrRefusal(target, survey, context) : {};
  const inspection = inspectionOf(survey, match);

  const offered = target ? await offeredDestinations(target, context) : [];
  const usedNames = new Set(inspection.Columns.map(({ Destination }) => Destination));
  const filled = new Set(offered.filter(({ name }) => usedNames.has(name)).map(({ column }) => column));
  const free = offered.filter(({ column }) => !filled.has(column) && !target?.generatedKey.includes(column));
  const suggestions = suggestDestinations(
    inspection.Columns.filter(({ Destination }) => !Destination).map(({ Name }) => Name),
    free.map(({ name }) => name),
  );
  const headers = inspection.Columns.map(({ Name }) => Name);
  return {
    ...inspection,
    Columns: inspection.Columns.map((column) => ({
      ...column,
      Placeholder: placeholderFor(column.Name, headers) ?? null,
      Suggestion: suggestions.get(column.Name) ?? null,
    })),
    Destinations: offered.map(({ name }) => name),
    Warnings: match ? [...survey.warnings, ...match.warnings] : inspection.Warnings,
    Refusal: refusal?.toJSON() ?? null,
  };
}

async function matchOrRefusal(
  target: ClassDefinition,
  survey: Survey,
  context: CallContext,
): Promise<{ match?: ClassMatch; refusal?: RowgateError }> {
  try {
    return { match: await matchClass(target.objectName, survey, false, context) };
  } catch (error) {
    if (!(error instanceof RowgateError) || error.code === "not_allowed") throw error;
    // Where the names themselves are at fault, nothing is matched, and the refusal says why.
    const match = await unlessRefused(matchNames(target, survey, context));
    return { match: match ?? { destinations: new Map(), unfilled: [], warnings: [] }, refusal: error };
  }
}

/** Each column that can be given, and after a foreign key the name that gives it by label. */
async function offeredDestinations(
  target: ClassDefinition,
  { catalogue }: CallContext,
): Promise<{ name: string; column: Column }[]> {
  const { ofMapEntry } = await recordDestinations(target, [], catalogue);
  const offered = [];
  for (const column of visibleColumns(target).filter(({ computed }) => !computed)) {
    offered.push({ name: ofMapEntry(column.name), column });
    const label = column.name.replace(/[\s_-]*id$/i, "");
    if (!target.columnIndex.find(label) && (await labelLookup(label, target, catalogue)))
      offered.push({ name: label, column });
  }
  return offered;
}
