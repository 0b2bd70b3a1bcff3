import { describe, expect, test } from "vitest";
import type { ColumnType } from "../../src/values/column-type.js";
import { ambiguityOf, checkValueSettings, describeConvention } from "../../src/values/convention.js";
import { converterFor } from "../../src/values/converter.js";
import { readColumn } from "./read-column.js";
import { refusal } from "./refusal.js";

const numeric: ColumnType = { kind: "numeric" };
const date: ColumnType = { kind: "date" };

describe("a column's decimal mark is decided from all its values", () => {
  test.each([
    [["1,234", "13,75"], ",", "1.234"],
    [["1.234", "1.234.567"], ";", "1234"],
    [["1.234", "n/a", "€ 2,5"], undefined, "1234"],
    [["1,234", "0,123"], ";", "1.234"],
    [["1,234", "$1,200"], ";", "1234"],
    [["1,234"], ",", "1234"],
    [["1.234"], ",", "1.234"],
    [["1.234"], "\t", "1.234"],
    [["1 234"], ";", "1234"],
  ])("in %j with the delimiter %j, the first is %s", (values, Delimiter, expected) => {
    const { convention } = readColumn(values, { Delimiter });
    expect(ambiguityOf(numeric, convention)).toBeUndefined();
    expect(converterFor(numeric, convention)(values[0] ?? "")).toBe(expected);
  });

  test.each([
    [["5", "1,234"], ";", '"1,234" on line 3'],
    [["1.234"], ";", '"1.234" on line 2'],
    [["1,234"], "\t", '"1,234" on line 2'],
    [["1.5", "1,5"], ",", '("1.5" on line 2) and decimal commas ("1,5" on line 3)'],
    [["1.5", "2.5", "1,5", "1,234"], ",", '"1,234" on line 5 reads both ways'],
    [["$1,200", "1,5", "2,5"], ";", '"$1,200" on line 2'],
  ])("%j with the delimiter %j is ambiguous", (values, Delimiter, message) => {
    const { convention } = readColumn(values, { Delimiter });
    expect(ambiguityOf(numeric, convention)?.message).toContain(message);
    expect(ambiguityOf(numeric, convention)?.hint).toMatch(/--decimal.*Source\.Decimal/);
    expect(refusal(() => converterFor(numeric, convention)("1,234"))).toContain("could be 1234 or 1.234");
    expect(converterFor(numeric, convention)("1,5")).toBe("1.5");
  });

  test("the minority fails where nothing reads both ways", () => {
    const convert = converterFor(numeric, readColumn(["1,5", "2,5", "3.5"]).convention);
    expect(convert("1,5")).toBe("1.5");
    expect(refusal(() => convert("3.5"))).toContain("has a decimal comma");
  });

  test("the setting wins over the values", () => {
    const convert = converterFor(numeric, readColumn(["1.5", "1.234"], { Decimal: "," }).convention);
    expect(convert("1.234")).toBe("1234");
    expect(refusal(() => convert("1.5"))).toContain("has a decimal comma");
  });
});

describe("a column's date order is decided from all its values", () => {
  test.each([
    [["03/04/2025", "13/04/2025"], "2025-04-03", "dd/MM/yyyy"],
    [["3/4/25", "unknown", "Sunday, 4/13/25 9:00 AM"], "2025-03-04", "MM/dd/yy"],
    [["03042025", "13042025"], "2025-04-03", "ddMMyyyy"],
    [["03-04-25", "13-04-99"], "2025-04-03", "dd-MM-yy"],
    [["01/01/2025", "2025-03-04"], "2025-01-01", undefined],
  ])("in %j the first is %s", (values, expected, description) => {
    const { convention } = readColumn(values);
    expect(converterFor(date, convention)(values[0] ?? "")).toBe(expected);
    expect(describeConvention(date, convention)).toBe(description);
  });

  test.each([
    [["01/01/2025", "03/04/2025"], '"03/04/2025" on line 3', "--date-format dd/MM/yyyy or --date-format MM/dd/yyyy"],
    [["03.04.25", "2025-01-31", "31.02.25"], '"03.04.25" on line 2', "dd.MM.yy"],
    [["13/04/2025", "04/13/2025"], '("04/13/2025" on line 3)', "Source.DateFormat"],
    [["13/04/2025", "14/04/2025", "04/13/2025", "03/04/2025"], '"03/04/2025" on line 5', "Source.DateFormat"],
    [["25-01-31", "25-02-14", "25-02-30"], "start or end with its year", "yy-MM-dd"],
  ])("%j is ambiguous", (values, message, hint) => {
    const { convention } = readColumn(values);
    expect(ambiguityOf(date, convention)?.message).toContain(message);
    expect(ambiguityOf(date, convention)?.hint).toContain(hint);
    expect(refusal(() => converterFor(date, convention)("03/04/2025"))).toContain("could be");
    expect(ambiguityOf(date, readColumn(values, { DateFormat: "dd/MM/yyyy" }).convention)).toBeUndefined();
  });

  test("the minority fails where nothing reads both ways", () => {
    const { convention } = readColumn(["13/04/2025", "14/04/2025", "04/13/2025"]);
    expect(refusal(() => converterFor(date, convention)("04/13/2025"))).toContain("has the day first");
  });
});

test("an ambiguity matters only to a column that needs it settled", () => {
  expect(ambiguityOf({ kind: "text" }, readColumn(["03/04/2025", "1,234"]).convention)).toBeUndefined();
  expect(ambiguityOf(numeric, readColumn(["03/04/2025"]).convention)).toBeUndefined();
  expect(ambiguityOf(date, readColumn(["1,234"]).convention)).toBeUndefined();
});

test("a workbook's numbers say nothing about the text beside them", () => {
  const { convention } = readColumn([{ kind: "number", text: "1.5" }, "2,5"]);
  expect(describeConvention(numeric, convention)).toBe("decimal comma");
});

test("a profile stays small however many values it has seen", () => {
  const values = Array.from({ length: 20_000 }, (_, n) => (n % 2 ? `${n % 31}/${n % 13}/${n % 99}` : `${n},${n}`));
  expect(JSON.stringify(readColumn([`${"1".repeat(50_000)}.5`, ...values]).profile).length).toBeLessThan(1500);
});

test("good settings pass their check", () => {
  expect(checkValueSettings({ DateFormat: "yyyy-MM-dd'T'HH:mm:ss.SSSXXX", Decimal: ",", TimeZone: "+02:00" })).toEqual(
    [],
  );
});

test.each([
  ["DateFormat", "dd/MM"],
  ["DateFormat", "dd/QQ/yyyy"],
  ["DateFormat", "yyyy-dd-MM"],
  ["DateFormat", "dd/MM/yyyy HH HH"],
  ["DateFormat", "%d/%m/%Y"],
  ["Decimal", "comma"],
  ["TimeZone", "Europe/Berlim"],
  ["TimeZone", "BST"],
])("the %s %j is refused by name", (field, value) => {
  expect(checkValueSettings({ [field]: value })).toEqual([{ field, message: expect.stringContaining(value) }]);
  expect(() => readColumn(["1"], { [field]: value })).not.toThrow();
});

test("full-width digits are evidence like any others, even after a stray word", () => {
  const { convention } = readColumn(["n/a", "１．２３４"], { Delimiter: ";" });
  expect(convention.decimal).toMatchObject({ message: expect.stringContaining("two ways") });
});
