import { rowStatuses } from "../dispatch/outcome.js";
import type { Template } from "../templates/template.js";

export const reportFields = [
  "ImportFileID",
  "ImportFile",
  "Status",
  "Rows",
  ...rowStatuses,
  "Pending",
  "Warnings",
] as const;

/** What the placeholders of a closing signature can name. */
export const reportRow = { name: "the report", columns: reportFields };

/** A bare `Statement` is an operation of the template's class. */
export function closingSignatures({ Statement, Class, EndImport = [] }: Template): string[] {
  if (Statement === undefined) return EndImport;
  return [/^[^?]*\//.test(Statement) ? Statement : `${Class}/${Statement}`, ...EndImport];
}
