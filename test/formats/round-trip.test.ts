import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { converterFor } from "../../src/values/converter.js";
import { readColumn } from "../values/read-column.js";
import { buildWorkbook, sheetRows } from "./build-workbook.js";
import { readAll } from "./read-all.js";

const header = ["Name", "Amount", "Day"];
const two = (value: number) => String(value).padStart(2, "0");
const record = fc.record({
  name: fc.string({ unit: fc.constantFrom(...'ab ,;|"<&ü'), maxLength: 8 }).map((text) => `N${text}n`),
  cents: fc.integer({ min: -999_999_999, max: 999_999_999 }),
  year: fc.integer({ min: 1950, max: 2049 }),
  month: fc.integer({ min: 1, max: 12 }),
  day: fc.integer({ min: 1, max: 28 }),
});
/** The last record settles the order of day and month for all before it. */
const records = fc
  .array(record, { minLength: 1 })
  .map((list) => [...list, { name: "Last", cents: 150, year: 2025, month: 1, day: 31 }]);

const amountStyle = fc.record({
  marks: fc.constantFrom(["", "."], [",", "."], ["", ","], [".", ","], ["\u00a0", ","]),
  negative: fc.constantFrom("-#", "#-", "(#)"),
});
const dayStyle = fc.constantFrom("y-m-d", "ymd", "d.m.y", "m/d/y", "d/m/y");

function writeAmount(cents: number, { marks: [group, mark], negative }) {
  const whole = String(Math.floor(Math.abs(cents) / 100)).replace(/\B(?=(\d{3})+$)/g, group);
  const digits = whole + mark + two(Math.abs(cents) % 100);
  return cents < 0 ? negative.replace("#", digits) : digits;
}

const writeDay = ({ year, month, day }, style: string) =>
  style.replace("y", year).replace("m", two(month)).replace("d", two(day));

const escaped = (text: string) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

const csvWriter = fc
  .record({
    delimiter: fc.constantFrom(",", ";", "\t", "|"),
    lineEnds: fc.array(fc.constantFrom("\n", "\r\n", "\r", "\r\n\r\n"), { minLength: 1, maxLength: 3 }),
    encoding: fc.constantFrom("utf-8", "utf-16le", "utf-16be", "windows-1252"),
    padding: fc.constantFrom("", " "),
    addBOM: fc.boolean(),
    declares: fc.boolean(),
    hasTitle: fc.boolean(),
    quotesAll: fc.boolean(),
  })
  .map(({ delimiter, lineEnds, encoding, padding, addBOM, declares, hasTitle, quotesAll }) => (rows: string[][]) => {
    const write = (value: string) =>
      quotesAll || value.includes('"') || value.includes(delimiter)
        ? `"${value.replaceAll('"', '""')}"`
        : padding + value;
    const lines = [
      ...(declares ? [`sep=${delimiter}`] : []),
      ...(hasTitle ? ["Monthly report"] : []),
      ...[header, ...rows].map((cells) => cells.map(write).join(delimiter)),
    ];
    const text = lines.map((line, index) => line + lineEnds[index % lineEnds.length]).join("");
    return iconv.encode(text, encoding, { addBOM });
  });

const workbookWriter = fc.boolean().map((hasTitle) => (rows: string[][]) => {
  const grid = [...(hasTitle ? [["Monthly report"]] : []), header, ...rows.map((cells) => cells.map(escaped))];
  return buildWorkbook({ sheets: { Data: sheetRows(...grid) } });
});

const xmlWriter = fc
  .tuple(fc.constantFrom("utf-8", "utf-16", "iso-8859-1"), fc.constantFrom("", "p:"), fc.boolean())
  .map(([encoding, prefix, usesCdata]) => (rows: string[][]) => {
    const element = (name: string, content: string) => `<${prefix}${name}>${content}</${prefix}${name}>`;
    const field = (value: string, at: number) =>
      element(header[at], usesCdata ? `<![CDATA[${value}]]>` : escaped(value));
    const body = rows.map((cells) => element("Row", cells.map(field).join("\n"))).join("");
    return iconv.encode(`<?xml version="1.0" encoding="${encoding}"?><Rows xmlns:p="p">${body}</Rows>`, encoding);
  });

test.each([
  ["delimited text", csvWriter, 400],
  ["a workbook", workbookWriter, 40],
  ["XML", xmlWriter, 100],
] as const)("random records in %s, in any dialect, give the same typed values", async (_name, writer, numRuns) => {
  await fc.assert(
    fc.asyncProperty(records, amountStyle, dayStyle, writer, async (list, amounts, days, write) => {
      const read = await readAll(
        await write(list.map((each) => [each.name, writeAmount(each.cents, amounts), writeDay(each, days)])),
      );
      const values = (["text", "numeric", "date"] as const).map((kind, position) => {
        const cells = read.cells.map((row) => row[position]);
        const convert = converterFor({ kind }, readColumn(cells, { Delimiter: read.decided.Delimiter }).convention);
        return cells.map((cell) => convert(cell));
      });
      expect([read.columns, ...values]).toEqual([
        header,
        list.map(({ name }) => name),
        list.map(({ cents }) => (cents / 100).toFixed(2)),
        list.map((each) => writeDay(each, "y-m-d")),
      ]);
    }),
    { seed: 5, numRuns },
  );
});
