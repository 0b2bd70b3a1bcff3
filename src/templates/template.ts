import { z } from "zod";
import { commaList, flag, name, oneOrMore, text, wholeNumber } from "./field-types.js";

export const sourceSchema = z.strictObject({
  Format: name.optional().describe("csv, xlsx, xls, xlsb, ods, xml or a plug-in's"),
  Sheet: name.optional().describe("the worksheet to read"),
  HeaderRow: wholeNumber.optional().describe("the header's line, or 0 for none"),
  Columns: commaList(name).optional().describe("names for the columns of a file with no header"),
  Widths: commaList(wholeNumber).optional().describe("the column widths of fixed-width text"),
  Delimiter: text.optional().describe("such as ; or tab"),
  Encoding: name.optional().describe("such as windows-1252"),
  DateFormat: name.optional().describe("such as dd/MM/yyyy"),
  Decimal: text.optional().describe("the decimal mark: . or ,"),
  TimeZone: name.optional().describe("of times that have no offset, such as Europe/Berlin"),
  RecordPath: name.optional().describe("the XML element of a record, such as Export/People/Person"),
  NullValues: commaList(text).optional().describe("values that mean a blank, such as N/A"),
});

export const mapRuleSchema = z.strictObject({
  Value: text.optional(),
  Translate: z.record(z.string(), text.nullable()).optional(),
  Default: text.optional(),
  Required: flag.optional(),
  Pattern: text.optional(),
  Lookup: name.optional(),
});

export const templateSchema = z.strictObject({
  ImportFileTemplate: name.optional(),
  Engine: name.optional(),
  Class: name.optional(),
  Operation: name.optional(),
  Signature: name.optional(),
  Key: commaList(name).optional(),
  Async: flag.optional(),
  Source: sourceSchema.optional(),
  Map: z
    .record(
      z.string(),
      z.preprocess((rule) => (typeof rule === "object" ? rule : { Value: rule }), mapRuleSchema),
    )
    .optional(),
  Ignore: commaList(name).optional(),
  Blank: z.enum(["Clear", "Keep"]).optional(),
  Transform: name.optional(),
  Validator: name.optional(),
  MaxFailed: text
    .pipe(z.string().regex(/^(\d+|(100|\d?\d(\.\d+)?) ?%)$/, "it must be a count, or a share such as 5%"))
    .optional(),
  Subscriber: name.optional(),
  Allow: commaList(name).optional(),
  EndImport: oneOrMore.optional(),
  ReportTo: name.optional(),
  Credential: name.optional(),
  Statement: name.optional(),
});

/** A template that has been checked. */
export type Template = z.output<typeof templateSchema>;
export type SourceSettings = z.output<typeof sourceSchema>;
export type MapRule = z.output<typeof mapRuleSchema>;

/** `overrides` win, setting by setting. */
export function mergeTemplates(base: Template, overrides: Template): Template {
  const merged = { ...base, ...overrides };
  return base.Source && overrides.Source ? { ...merged, Source: { ...base.Source, ...overrides.Source } } : merged;
}
