import type { SourceSettings } from "../templates/template.js";
import type { Cell } from "../values/cell.js";
import { decideConvention, describeConvention } from "../values/convention.js";
import { converterFor } from "../values/converter.js";
import { ValueError } from "../values/value-error.js";
import { readingType } from "./inspect-file.js";
import type { ClassMatch } from "./match-class.js";
import { readRows, type Survey } from "./survey-file.js";

type Conventions = Pick<SourceSettings, "DateFormat" | "Decimal">;

/**
 * The date format and decimal mark that this file shows, for later files whose values read both ways. A setting binds
 * every column and is stricter than detection, so each is kept only if it changes no value of this file.
 */
export async function sharedConventions(survey: Survey, match?: ClassMatch): Promise<Conventions> {
  const [{ columns }, ...otherSheets] = survey.tables;
  if (otherSheets.length > 0) return {};
  const given = { ...survey.template.Source, Delimiter: survey.layout.Delimiter };
  const typed = columns.map((column, position) => ({
    ...column,
    position,
    type: readingType(column, position, match),
  }));
  const candidates = new Map<keyof Conventions, string>();
  for (const { type, convention, profile } of typed) {
    const shown = describeConvention(type, convention);
    const { dateLayout, decimal } = convention;
    if (dateLayout && shown?.startsWith(dateLayout)) candidates.set("DateFormat", dateLayout);
    const showsMark = shown?.startsWith("decimal") && (profile.numbers.point ?? profile.numbers.comma);
    if (showsMark && typeof decimal === "string" && !given.Decimal) candidates.set("Decimal", decimal);
  }
  if (candidates.size === 0) return {};

  const checks = [...candidates].flatMap(([setting, value]) =>
    typed
      .filter(({ type }) => type.kind !== "text")
      .map(({ position, type, convention, profile }) => ({
        setting,
        position,
        detected: converterFor(type, convention),
        fixed: converterFor(type, decideConvention(profile, { ...given, [setting]: value })),
      })),
  );
  for await (const { rows } of readRows(survey, { decide() {}, warn() {} })) {
    for (const { setting, position, detected, fixed } of checks) {
      const differs = (cell: Cell = null): boolean => outcome(detected, cell) !== outcome(fixed, cell);
      if (candidates.has(setting) && rows.some(({ cells }) => differs(cells[position]))) candidates.delete(setting);
    }
  }
  return Object.fromEntries(candidates);
}

function outcome(convert: ReturnType<typeof converterFor>, cell: Cell): unknown {
  if (cell === null || cell === "") return cell;
  try {
    return convert(cell);
  } catch (error) {
    if (error instanceof ValueError) return undefined;
    throw error;
  }
}
