import type { Ambiguity } from "../convention.js";
import { citation } from "../evidence.js";
import type { DateProfile } from "./date-profile.js";
import type { DateOrder } from "./written-date.js";

/** Undefined when no value depends on the order. */
export function decideDateOrder(dates: DateProfile): DateOrder | Ambiguity | undefined {
  const { dayFirst, monthFirst, either, maybeYearFirst } = dates;
  if (maybeYearFirst && dates.yearLast === 0) {
    return {
      message: `has dates that read two ways: ${citation(maybeYearFirst)} could start or end with its year`,
      hint: hintFor(dayFirst ? ["yy-MM-dd", "dd-MM-yy"] : ["yy-MM-dd", "dd-MM-yy", "MM-dd-yy"]),
    };
  }
  const hint = hintFor([datePattern(dates, "dmy"), datePattern(dates, "mdy")]);
  if (dayFirst && monthFirst) {
    if (!either && dayFirst.count !== monthFirst.count) return dayFirst.count > monthFirst.count ? "dmy" : "mdy";
    const mixture = `mixes dates with the day first (${citation(dayFirst)}) and the month first (${citation(monthFirst)})`;
    return { message: either ? `${mixture}, so ${citation(either)} reads both ways` : mixture, hint };
  }
  if (dayFirst) return "dmy";
  if (monthFirst) return "mdy";
  if (either) {
    return { message: `has dates that read two ways: ${citation(either)} could start with its day or its month`, hint };
  }
  return maybeYearFirst && "dmy";
}

/** The DateFormat that reads the column in `order`. */
export function datePattern({ dayFirst, monthFirst, either }: DateProfile, order: DateOrder): string {
  const example =
    ((order === "dmy" ? dayFirst : monthFirst) ?? either ?? dayFirst ?? monthFirst)?.value ?? "01/01/2000";
  const separator = /\D/.exec(example)?.[0] ?? "";
  const year = /\d{4}$/.test(example) ? "yyyy" : "yy";
  return (order === "dmy" ? ["dd", "MM", year] : ["MM", "dd", year]).join(separator);
}

function hintFor(patterns: readonly string[]): string {
  return `Pass ${patterns.map((pattern) => `--date-format ${pattern}`).join(" or ")} (Source.DateFormat in a template).`;
}
