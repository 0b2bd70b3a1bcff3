import { describe, expect, test } from "vitest";
import type { ColumnType } from "../../src/values/column-type.js";
import { converterFor } from "../../src/values/converter.js";
import { refusal } from "./refusal.js";

const numeric: ColumnType = { kind: "numeric" };

describe("a number is read as people write it", () => {
  test.each([
    [".", "1,234.50", "1234.50"],
    [".", "1'234.50", "1234.50"],
    [".", "12,34,567.8", "1234567.8"],
    [".", "$1,200", "1200"],
    [".", "-$5", "-5"],
    [".", "$-5", "-5"],
    [".", "($1,200.00)", "-1200.00"],
    [".", "$ (45.00)", "-45.00"],
    [".", "45.00-", "-45.00"],
    [".", "−7.5", "-7.5"],
    [".", "\u00a0+007.50 ", "7.50"],
    [".", "－１，２３４．５０", "-1234.50"],
    [".", ".5", "0.5"],
    [".", "5.", "5"],
    [".", "1.5e-3", "0.0015"],
    [".", "1.25E+3", "1250"],
    [".", "123456789012345678901234567890.123456789", "123456789012345678901234567890.123456789"],
    [".", "nan", "NaN"],
    [".", "-inf", "-Infinity"],
    [",", "13,75", "13.75"],
    [",", "1.234,50", "1234.50"],
    [",", "1 234,50", "1234.50"],
    [",", "1\u202f234\u202f567,5\u00a0€", "1234567.5"],
    [",", "12 €", "12"],
    [",", "1.234", "1234"],
    [",", "1,5E3", "1500"],
  ] as const)("with the mark %j, %j is %s", (decimal, text, expected) => {
    expect(converterFor(numeric, { decimal })(text)).toBe(expected);
  });

  test.each([
    ...["1,23,4", "12,34.5", "1234,567.0", "0,123.4", "1,234 567", "1.2.3", "1.234,5", "1 2", "13,75", "1,234e3"],
    ...["--5", "-5-", "(-5)", "(5", "18+", "$5€", "50¢", "5 kg", "0x10", "1_000", "1e", "-", ".", " ", "#5", "1/2"],
  ])("%j is no number where the mark is a point", (text) => {
    expect(refusal(() => converterFor(numeric, { decimal: "." })(text))).toMatch(/^is not a number/);
  });

  test("a percentage is refused, because it could be meant two ways", () => {
    expect(refusal(() => converterFor(numeric)("12%"))).toMatch(/percentage.*12 or 0\.12/);
  });

  test("a call takes a decimal point and no grouping", () => {
    expect(converterFor(numeric)("1.234")).toBe("1.234");
    for (const text of ["1,234", "1 234", "1,5"]) {
      expect(refusal(() => converterFor(numeric)(text))).toMatch(/no thousands separator/);
    }
  });
});

describe("an integer column takes only whole numbers in its range", () => {
  test.each([
    [2, "-32768", "-32768"],
    [4, "2147483647", "2147483647"],
    [4, "12.0", "12"],
    [4, "007", "7"],
    [4, "-0", "0"],
    [4, "1.5E+3", "1500"],
    [4, "0e999999999", "0"],
    [8, "-9223372036854775808", "-9223372036854775808"],
    [8, "123,456,789,012,345,678", "123456789012345678"],
    [8, "1.234567890123456E+15", "1234567890123456"],
  ] as const)("%i bytes: %j is %s", (bytes, text, expected) => {
    expect(converterFor({ kind: "integer", bytes }, { decimal: "." })(text)).toBe(expected);
  });

  test.each([
    [2, "32768", "range, -32768 to 32767"],
    [4, "-2147483649", "range"],
    [8, "9223372036854775808", "range"],
    [4, "12.5", "is not a whole number"],
    [4, "NaN", "is not a whole number"],
    [8, "1.23457E+15", "lost its last digits"],
    [4, "1.23E+08", "lost its last digits"],
    [8, "1e999999999", "range"],
  ] as const)("%i bytes: %j is refused", (bytes, text, reason) => {
    expect(refusal(() => converterFor({ kind: "integer", bytes })(text))).toContain(reason);
  });
});

describe("a numeric column never rounds", () => {
  test.each([
    [5, 2, "-999.99", "-999.99"],
    [5, 2, "1.2300", "1.23"],
    [5, 2, "NaN", "NaN"],
    [2, 2, "0.99", "0.99"],
    [2, -3, "99000", "99000"],
    [2, -3, "0.00", "0"],
    [3, 5, "0.00999", "0.00999"],
    [3, undefined, "999.0", "999"],
  ])("numeric(%s,%s) takes %j", (precision, scale, text, expected) => {
    expect(converterFor({ kind: "numeric", precision, scale })(text)).toBe(expected);
  });

  test.each([
    [5, 2, "1.234", "has 3 decimal places, and the column holds 2"],
    [5, 2, "1000", "has 4 digits before the decimal mark, and the column holds 3"],
    [5, 2, "Infinity", "finite"],
    [5, 0, "1.5", "has 1 decimal place, and the column holds none"],
    [2, 2, "1", "between -1 and 1"],
    [2, -3, "1500", "is not a multiple of 1000"],
    [2, -3, "100000", "has 6 digits"],
    [3, 5, "0.01", "between -0.01 and 0.01"],
    [20, 0, "1.23457E+15", "lost its last digits"],
  ])("numeric(%i,%i) refuses %j", (precision, scale, text, reason) => {
    expect(refusal(() => converterFor({ kind: "numeric", precision, scale })(text))).toContain(reason);
  });
});

describe("a float column refuses what it would turn into another number", () => {
  test.each([
    [4, "0.1", "0.1"],
    [4, "3.4e38", "3.4e38"],
    [4, "1e-45", "1e-45"],
    [4, "16777216", "16777216"],
    [8, "100000000000000000000000", "100000000000000000000000"],
    [8, "1.7976931348623157E+308", "1.7976931348623157e308"],
    [8, "INFINITY", "Infinity"],
  ] as const)("%i bytes: %j is %s", (bytes, text, expected) => {
    expect(converterFor({ kind: "float", bytes })(text)).toBe(expected);
  });

  test.each([
    [4, "3.5e38", "too large"],
    [4, "1e-46", "too close to zero"],
    [4, "16777217", "more digits"],
    [8, "-1e309", "too large"],
    [8, "1e-400", "too close to zero"],
    [8, "123456789012345678", "more digits"],
  ] as const)("%i bytes: %j is refused", (bytes, text, reason) => {
    expect(refusal(() => converterFor({ kind: "float", bytes })(text))).toContain(reason);
  });
});
