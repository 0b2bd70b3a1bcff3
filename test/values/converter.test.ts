import { describe, expect, test } from "vitest";
import type { ColumnType } from "../../src/values/column-type.js";
import { converterFor } from "../../src/values/converter.js";
import { ValueError } from "../../src/values/value-error.js";
import { readColumn } from "./read-column.js";
import { refusal } from "./refusal.js";

const text: ColumnType = { kind: "text" };
const integer: ColumnType = { kind: "integer", bytes: 8 };
const status: ColumnType = { kind: "enum", labels: ["Open", "closed", "CLOSED"] };
const uuid = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11";
const everyType: ColumnType[] = [
  text,
  integer,
  status,
  { kind: "float", bytes: 8 },
  { kind: "array", element: text },
  ...(["numeric", "boolean", "date", "uuid", "json", "bytea", "other"] as const).map((kind) => ({ kind })),
  ...(["time", "timetz", "timestamp", "timestamptz"] as const).map((kind) => ({ kind })),
];

test.each(["NA", "NULL", "007", " padded ", "1,234", "=SUM(A1)", "😀\r\n"])("the text %j stays as it is", (value) => {
  expect(converterFor(text, readColumn([value]).convention)(value)).toBe(value);
});

test.each<[ColumnType, string, string]>([
  [{ kind: "text", maxLength: 2 }, "😀😀", "😀😀"],
  [{ kind: "text", maxLength: 2, padded: true }, "ab  ", "ab  "],
  ...["TRUE", "t", "Yes", "Y", " on ", "1"].map((word): [ColumnType, string, string] => [
    { kind: "boolean" },
    word,
    "true",
  ]),
  ...["False", "F", "no", "n", "OFF", "0"].map((word): [ColumnType, string, string] => [
    { kind: "boolean" },
    word,
    "false",
  ]),
  [{ kind: "uuid" }, `{${uuid.toUpperCase()}}`, uuid],
  [{ kind: "uuid" }, `urn:uuid:${uuid}`, uuid],
  [{ kind: "uuid" }, uuid.replaceAll("-", ""), uuid],
  [{ kind: "json" }, '{"id": 12345678901234567890.10}', '{"id": 12345678901234567890.10}'],
  [{ kind: "bytea" }, "\\x00fF", "\\x00fF"],
  [{ kind: "other" }, "1 day", "1 day"],
  [status, "CLOSED", "CLOSED"],
  [status, "OPEN", "Open"],
])("a column of %j takes %j", (type, value, expected) => {
  expect(converterFor(type)(value)).toBe(expected);
});

test.each<[ColumnType, string, string]>([
  [{ kind: "text", maxLength: 10 }, "twelve chars", "has 12 characters, and the column holds 10"],
  [{ kind: "text", maxLength: 2 }, "ab ", "has 3 characters"],
  [{ kind: "boolean" }, "tr", "is not true or false"],
  [{ kind: "uuid" }, uuid.slice(1), "is not a UUID"],
  [{ kind: "json" }, "{id: 1}", "is not valid JSON"],
  [{ kind: "bytea" }, "SGk=", "\\x"],
  [{ kind: "bytea" }, "\\x123", "\\x"],
  [status, "Closed", 'could be any of "closed", "CLOSED"'],
  [status, "shut", 'is not one of "Open", "closed", "CLOSED"'],
])("a column of %j refuses %j", (type, value, reason) => {
  expect(refusal(() => converterFor(type)(value))).toContain(reason);
});

describe.each(everyType)("a $kind column", (type) => {
  const convert = converterFor(type, { decimal: "." });

  test("names a NUL byte or a broken character", () => {
    expect(refusal(() => convert("1\0"))).toContain("NUL byte");
    expect(refusal(() => convert("1\ud83d"))).toContain("lone surrogate");
  });

  test("fails a formula error with its reason", () => {
    expect(refusal(() => convert({ kind: "error", text: "#N/A", reason: "is a formula error" }))).toBe(
      "is a formula error",
    );
  });

  test("answers quickly however long the value is", () => {
    for (const unit of ["1", "0", "1,", "1 ", " ", "{", "[", "1.1e", "\\"]) {
      const value = `${unit.repeat(200_000)}x1`;
      readColumn(["word", value]);
      try {
        convert(value);
      } catch (error) {
        expect(error).toBeInstanceOf(ValueError);
      }
    }
  });
});

describe("a workbook's typed cell", () => {
  const padded = { kind: "number", text: "123", shown: "00123" } as const;

  test("ignores the column's convention", () => {
    const convention = { decimal: ",", dateFormat: "dd/MM/yyyy" } as const;
    expect(converterFor({ kind: "numeric" }, convention)({ kind: "number", text: "1.234" })).toBe("1.234");
    expect(converterFor({ kind: "date" }, convention)({ kind: "date", text: "2021-01-02" })).toBe("2021-01-02");
  });

  test("keeps the zeros it is shown with in a text column", () => {
    expect(converterFor(text)(padded)).toBe("00123");
    expect(converterFor(integer)(padded)).toBe("123");
  });

  test("is placed in the given time zone", () => {
    const convert = converterFor({ kind: "timestamptz" }, { timeZone: "Asia/Tokyo" });
    expect(convert({ kind: "date", text: "2021-01-31T10:10:10" })).toBe("2021-01-31T10:10:10+09:00");
  });

  test("is never taken for a date when it is a number", () => {
    expect(refusal(() => converterFor({ kind: "date" })({ kind: "number", text: "20250131" }))).toContain(
      "Format the cell",
    );
  });
});

test("refusing a value leaves other errors their stacks", () => {
  expect(new ValueError("is wrong").stack).not.toContain(" at ");
  expect(new Error("bug").stack).toContain(" at ");
});
