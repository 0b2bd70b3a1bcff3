import { afterEach, expect, test, vi } from "vitest";
import { formattingFunctions } from "../../src/transforms/formatting/formatting-functions.js";

const call = (name: string, ...args: string[]) => formattingFunctions.find((each) => each.name === name)?.run(...args);
afterEach(() => void vi.useRealTimers());

test.each([
  ["12345678901234567890.125", "N2", "12,345,678,901,234,567,890.13"],
  ["1.005", "0.00", "1.01"],
  ["999.995", "#,##0.00", "1,000.00"],
  ["-0.004", "F2", "0.00"],
  ["-1234.5", "C", "-$1,234.50"],
  ["-1234.5", "#,##0.00;(#,##0.00);nil", "(1,234.50)"],
  ["0", "#,##0.00;(#,##0.00);'nil'", "nil"],
  ["0.06125", "P3", "6.125%"],
  ["0.5", "#.##", ".5"],
  ["12", "0.##", "12"],
  ["42", "D5", "00042"],
  ["2.5", "F0", "3"],
  ["1.0E6", "N0", "1,000,000"],
  ["1234567", "#,##0,'k'", "1,235k"],
  ["6175550100", "(###) ###-####", "(617) 555-0100"],
  [" ", "N2", ""],
])("formatNumber writes %s by %s as %s", (value, pattern, expected) => {
  expect(call("formatNumber", value, pattern)).toBe(expected);
});

test.each([
  ["2024-02-09", "dddd, MMMM d, yyyy", "Friday, February 9, 2024"],
  ["2024-02-09", "d", "2/9/2024"],
  ["2024-02-09T00:05:06.12-05:00", "yyMMdd hh:mm:ss.fff tt zzz", "240209 12:05:06.120 AM -05:00"],
  ["2024-02-09T13:05:06Z", "yyyy-MM-ddTHH:mm:ss.FFFK", "2024-02-09T13:05:06Z"],
  ["2024-02-09", "'day' d \\o\\f MMM", "day 9 of Feb"],
])("formatDate writes %s by %s as %s", (value, pattern, expected) => {
  expect(call("formatDate", value, pattern)).toBe(expected);
});

test("parsing gives ISO dates and plain decimals", () => {
  expect(call("parseDate", "03/04/2024 1:30 PM", "dd/MM/yyyy h:mm tt")).toBe("2024-04-03T13:30:00");
  expect(call("addDays", "2024-02-28", "2")).toBe("2024-03-01");
  expect(call("parseNumber", "(1.234,50 €)", ",")).toBe("-1234.50");
});

test("today and now are in UTC unless a zone is named", () => {
  vi.useFakeTimers({ now: Date.parse("2024-07-01T02:30:00Z") });
  expect([call("today"), call("today", "MM/dd", "America/New_York"), call("now"), call("now", "HH:mm")]).toEqual([
    "2024-07-01",
    "06/30",
    "2024-07-01T02:30:00Z",
    "02:30",
  ]);
});

test("nothing is guessed", () => {
  expect(() => call("formatDate", "03/04/2024", "d")).toThrow("could be");
  expect(() => call("parseDate", "02/30/2024", "MM/dd/yyyy")).toThrow("is not a date");
  expect(() => call("parseNumber", "12,5")).toThrow("is not a number");
  expect(() => call("formatNumber", "1", "X2")).toThrow("not a supported");
});
