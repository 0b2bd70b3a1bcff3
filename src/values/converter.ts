import { arrayConverter } from "./array-converter.js";
import { cellText, type TypedCell } from "./cell.js";
import type { ColumnType } from "./column-type.js";
import { holdsDates, holdsNumbers } from "./column-type.js";
import type { Convention } from "./convention.js";
import { dateConverter, timestampConverter } from "./dates/date-converters.js";
import { timeConverter } from "./dates/time-converter.js";
import { floatConverter, integerConverter, numericConverter } from "./numbers/number-converters.js";
import { convertBoolean, convertBytea, convertJson, convertUuid, enumConverter } from "./scalar-converters.js";
import { storableText, textConverter } from "./text-converter.js";
import { ValueError } from "./value-error.js";

/** Returns text that PostgreSQL reads as that value whatever its DateStyle and TimeZone, or throws a `ValueError`. */
type Converter = (cell: string | TypedCell) => string;

export type TextConverter = (text: string) => string;

/**
 * The converter for cells, never blank, bound for a column of `type`. Without a convention the decimal mark is a
 * point, digits are not grouped, and a date that reads two ways is refused.
 */
export function converterFor(type: ColumnType, convention: Convention = {}): Converter {
  const convertText = textConverterFor(type, convention);
  const convertTyped = typedConverterFor(type, convention);
  return (cell) => {
    if (typeof cell !== "string") return convertTyped(cell);
    try {
      return convertText(cell);
    } catch (error) {
      // A NUL is invisible, so "is not a number" would puzzle. Looking only now keeps it off the good path.
      storableText(cell);
      throw error;
    }
  };
}

function typedConverterFor(type: ColumnType, { timeZone }: Convention): (cell: TypedCell) => string {
  const convert = textConverterFor(type, { timeZone });
  const takesValue = holdsNumbers(type) || type.kind === "boolean" || type.kind === "json";
  const takesTime = type.kind === "time" || type.kind === "timetz";
  const takesDateOrTime = takesTime || holdsDates(type);
  return (cell) => {
    if (cell.kind === "error") throw new ValueError(cell.reason);
    if (cell.kind === "number" && takesDateOrTime) {
      const wanted = takesTime ? "time" : "date";
      throw new ValueError(`is a number, not a ${wanted}`, `Format the cell as a ${wanted}, or store it as text.`);
    }
    return convert(takesValue ? cell.text : cellText(cell));
  };
}

function textConverterFor(type: ColumnType, convention: Convention): TextConverter {
  switch (type.kind) {
    case "text":
      return textConverter(type.maxLength, type.padded ?? false);
    case "integer":
      return integerConverter(type.bytes, convention.decimal);
    case "numeric":
      return numericConverter(type.precision, type.scale ?? 0, convention.decimal);
    case "float":
      return floatConverter(type.bytes, convention.decimal);
    case "boolean":
      return convertBoolean;
    case "date":
      return dateConverter(convention);
    case "time":
    case "timetz":
      return timeConverter(type.kind, type.precision ?? 6, convention.timeZone);
    case "timestamp":
    case "timestamptz":
      return timestampConverter(type.kind, type.precision ?? 6, convention);
    case "uuid":
      return convertUuid;
    case "json":
      return convertJson;
    case "bytea":
      return convertBytea;
    case "enum":
      return enumConverter(type.labels);
    case "array": {
      // Both array syntaxes fix the decimal mark, and a profile holds no evidence about elements.
      const { dateFormat, timeZone } = convention;
      return arrayConverter(type.element, converterFor(type.element, { dateFormat, timeZone }));
    }
    case "other":
      return storableText;
  }
}
