import { RowgateError } from "../errors.js";
import type { LayoutSettings, ReadContext } from "./file-format.js";
import { settingName } from "./setting-name.js";

type Setting = keyof LayoutSettings;

/** Ignoring one of these could read another table, or other columns, than the one meant. */
const refusedSettings = {
  csv: [],
  xml: ["Sheet", "Columns", "Widths"],
  workbook: ["RecordPath", "Widths"],
} as const satisfies Record<string, readonly Setting[]>;

/** Refuses layout settings that make no sense, in themselves or for this built-in format. */
export function checkSettings(fileName: string, format: string, { settings, warn }: ReadContext): void {
  const { HeaderRow, Columns, Widths, Delimiter } = settings;
  if (HeaderRow !== undefined && !(Number.isInteger(HeaderRow) && HeaderRow >= 0)) {
    throw badSetting("HeaderRow", "must be a line number from 1, or 0 for a file with no header");
  }
  if (Columns?.length === 0) throw badSetting("Columns", "must name at least one column");
  if (Widths && (Widths.length === 0 || !Widths.every((width) => Number.isInteger(width) && width > 0))) {
    throw badSetting("Widths", "must be a list of whole numbers above 0");
  }
  if (Widths && Delimiter !== undefined) throw badSetting("Widths", `cannot go with ${settingName("Delimiter")}`);
  if (Widths && Columns && Widths.length !== Columns.length) {
    throw badSetting("Widths", `has ${Widths.length} widths for the ${Columns.length} names in --columns`);
  }

  for (const setting of refusedSettings[format === "csv" || format === "xml" ? format : "workbook"]) {
    if (settings[setting] !== undefined) throw badSetting(setting, `does not apply to ${fileName}, which is ${format}`);
  }
  if (format !== "csv") return;
  for (const setting of ["Sheet", "RecordPath"] as const) {
    if (settings[setting] !== undefined) warn(`${fileName} is text with one table, so ${setting} was not used.`);
  }
}

function badSetting(setting: Setting, fault: string): RowgateError {
  return new RowgateError("bad_parameter", {
    message: `${settingName(setting)} ${fault}.`,
    hint: "Correct the setting or leave it out.",
  });
}
