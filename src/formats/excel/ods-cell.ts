import type { RawCell } from "../tables/raw-row.js";
import type { RawAttributes } from "../xml/xml-parser.js";
import { formulaError, uncalculatedFormula } from "./formula-cells.js";
import { numberCell } from "./number-cell.js";
import { plainFormat } from "./number-format.js";
import { isoDateCell, serialDateCell } from "./serial-date.js";

const duration = /^(-)?P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?$/;

/** The cell for a `table:table-cell` with these attributes, which the sheet shows as `text` if it has a paragraph. */
export function odsCell(attributes: RawAttributes, text: string | undefined): RawCell {
  const shown = text?.trim() ?? "";
  const formula = attributes["table:formula"]?.replace(/^(\w+:)?=/, "");
  const isError = formula !== undefined && /^(#[A-Z/\d]+[!?]|#N\/A|Err:\d+)$/.test(shown);
  if (isError || attributes["calcext:value-type"] === "error") return formulaError(shown);

  switch (attributes["office:value-type"]) {
    case "float":
    case "percentage":
    case "currency": {
      const stored = attributes["office:value"];
      if (stored === undefined) return formula === undefined ? shown : uncalculatedFormula(formula);
      const cell = numberCell(stored, plainFormat, false);
      const isPadded = /^0[\d-]+$/.test(shown) && Number(shown.replaceAll("-", "")) === Number(stored);
      return isPadded && typeof cell !== "string" && cell.kind === "number" ? { ...cell, shown } : cell;
    }
    case "date":
      return isoDateCell(attributes["office:date-value"] ?? shown, false);
    case "time":
      return timeCell(attributes["office:time-value"] ?? shown);
    case "boolean":
      return {
        kind: "boolean",
        text: /^(true|1)$/i.test(attributes["office:boolean-value"] ?? shown) ? "true" : "false",
      };
    case undefined:
      return formula !== undefined && text === undefined ? uncalculatedFormula(formula) : shown;
    default:
      return attributes["office:string-value"]?.trim() || shown;
  }
}

function timeCell(stored: string): RawCell {
  const parts = duration.exec(stored);
  if (!parts) return { kind: "error", text: stored, reason: "is stored as a time but is not one" };
  const [, minus, days = 0, hours = 0, minutes = 0, seconds = 0] = parts;
  const serial = Number(days) + (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) / 86_400;
  return serialDateCell(minus ? -serial : serial, "duration", false);
}
