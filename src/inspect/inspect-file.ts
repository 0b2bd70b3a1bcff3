import { quoteValue } from "../errors.js";
import type { LayoutSettings } from "../formats/file-format.js";
import type { ProfiledColumn } from "../imports/profile-rows.js";
import type { ColumnType } from "../values/column-type.js";
import { type Ambiguity, ambiguityOf, describeConvention } from "../values/convention.js";
import { inferColumnType } from "../values/infer-type.js";
import type { ClassMatch } from "./match-class.js";
import type { Survey, SurveyedTable } from "./survey-file.js";

export interface InspectedColumn {
  Name: string;
  /** What `--create` would give it. */
  Type: string;
  /** Such as `dd/MM/yyyy` or `decimal comma`. */
  Convention: string | null;
  /** Not counted for the fields of nested items. */
  Blanks: number | null;
  /** With `--class`: where it goes, if anywhere. */
  Destination?: string | null;
}

export interface InspectedTable {
  Sheet?: string | undefined;
  Rows: number;
  Columns: InspectedColumn[];
  FirstRows: (string | null)[][];
}

/** How a file would be read. */
export interface Inspection extends Omit<LayoutSettings, "Columns">, InspectedTable {
  File: string;
  /** `Xml` for an import-framework document. */
  Engine?: string;
  /** The batch sheets after the first. */
  OtherSheets?: InspectedTable[];
  Warnings: string[];
}

export function inspectionOf(survey: Survey, match?: ClassMatch): Inspection {
  const { Columns: _names, ...layout } = survey.layout;
  const [first, ...others] = survey.tables;
  return {
    File: survey.source.name,
    ...layout,
    ...(survey.isItems && { Engine: "Xml" }),
    ...inspectTable(first, survey, match),
    ...(others.length > 0 && { OtherSheets: others.map((table) => inspectTable(table, survey)) }),
    Warnings: [
      ...survey.warnings,
      ...ambiguitiesOf(survey, match).map(({ message, hint }) => `${message} ${hint}`),
      ...(match?.warnings ?? []),
    ],
  };
}

/** The type that a column's values are read by: its destination's, or else the one that `--create` would choose. */
export function readingType({ profile, convention }: ProfiledColumn, position: number, match?: ClassMatch): ColumnType {
  if (!match?.destinations) return inferColumnType(profile, convention).type;
  return match.destinations.get(position)?.column?.type ?? { kind: "text" };
}

/** What would get the file refused, each as a full sentence. */
export function ambiguitiesOf({ tables }: Survey, match?: ClassMatch): Ambiguity[] {
  return tables.flatMap(({ columns }) =>
    columns.flatMap((column, position) => {
      const found = ambiguityOf(readingType(column, position, match), column.convention);
      return found
        ? [{ ...found, message: `Column ${quoteValue(column.name)} ${found.message.replace(/\.$/, "")}.` }]
        : [];
    }),
  );
}

function inspectTable(
  { sheet, rows, columns, firstRows }: SurveyedTable,
  { isItems }: Survey,
  match?: ClassMatch,
): InspectedTable {
  return {
    ...(sheet !== undefined && { Sheet: sheet }),
    Rows: rows,
    Columns: columns.map((column, position) => ({
      Name: column.name,
      Type: inferColumnType(column.profile, column.convention).sql,
      Convention: describeConvention(readingType(column, position, match), column.convention) ?? null,
      Blanks: isItems ? null : rows - column.profile.values,
      ...(match?.destinations && { Destination: match.destinations.get(position)?.name ?? null }),
    })),
    FirstRows: firstRows,
  };
}
