import fc from "fast-check";
import { expect, test } from "vitest";
import type { Cell } from "../../src/values/cell.js";
import { ambiguityOf, type ValueSettings } from "../../src/values/convention.js";
import { converterFor } from "../../src/values/converter.js";
import { inferColumnType } from "../../src/values/infer-type.js";
import { readColumn } from "./read-column.js";

test.each<[Cell[], string, ValueSettings?]>([
  [["TRUE", "", null], "boolean"],
  [["Yes", "no"], "boolean"],
  [["Y", "N"], "boolean"],
  [["NO"], "text"],
  [["N", "T"], "text"],
  [["1", "0"], "integer"],
  [["2147483647", "-2147483648", "1 234"], "integer"],
  [["1", "2147483648"], "bigint"],
  [["1.5", "9223372036854775808"], "text"],
  [["1", "12.0", "1e-05"], "numeric"],
  [["1.234,50", "12 €"], "numeric"],
  [["1.234", "1.234.567"], "integer"],
  [["$5", "€5"], "text"],
  [["1", "007"], "text"],
  [["+4930123456"], "text"],
  [["12E3"], "text"],
  [["1.2.3"], "text"],
  [["1.2.10", "14.1.20"], "text"],
  [["192.168.100.200"], "text"],
  [["1.5", "2.5", "3,5"], "text"],
  [["12%"], "text"],
  [["", null], "text"],
  [["2025-01-31", "31 Jan 2025", "31/01/2025"], "date"],
  [["2025-01-31", "2025-02-30"], "text"],
  [["13/01/2025", "14/01/2025", "01/13/2025"], "text"],
  [["01/13/2025"], "text", { DateFormat: "dd/MM/yyyy" }],
  [["20250131"], "integer"],
  [["20250131"], "date", { DateFormat: "yyyyMMdd" }],
  [["01022025", "31012025"], "date", { DateFormat: "ddMMyyyy" }],
  [["10:00", "2:30 PM"], "time"],
  [["2025-01-31", "2025-01-31 10:00"], "timestamp"],
  [["2025-01-31T10:00:00Z", "2025-01-31 10:00+01"], "timestamptz"],
  [["2025-01-31T10:00:00Z", "2025-01-31 10:00"], "text"],
  [["2025-01-31 10:00:00.1234567"], "text"],
  [["A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11"], "uuid"],
  [["d41d8cd98f00b204e9800998ecf8427e"], "text"],
  [[{ kind: "number", text: "1.234" }], "numeric", { Decimal: "," }],
  [[{ kind: "number", text: "123", shown: "00123" }], "text"],
  [
    [
      { kind: "date", text: "2021-01-31" },
      { kind: "error", text: "#N/A", reason: "is a formula error" },
    ],
    "date",
  ],
])("--create stores %j as %s", (cells, sql, settings = {}) => {
  const { profile, convention } = readColumn(cells, settings);
  expect(inferColumnType(profile, convention).sql).toBe(sql);
});

test.each([
  ["03/04/2025", "date"],
  ["1,234", "numeric"],
])("a column of %j is refused as ambiguous, not stored as text", (value, sql) => {
  const { profile, convention } = readColumn([value], { Delimiter: ";" });
  const inferred = inferColumnType(profile, convention);
  expect(inferred.sql).toBe(sql);
  expect(ambiguityOf(inferred.type, convention)).toBeDefined();
});

test("every value of a column converts under the type chosen for it", () => {
  const families = [
    /^ ?[-+$(]?\d{1,3}([., ']\d{3}){0,3}([.,]\d{1,3})?(e[-+]?\d{1,2})?[-)€]?$/,
    /^-?[1-9]\d{0,19}$/,
    /^(Mon )?[0-2]?\d(\/[01]?\d\/|-[01]\d-|\.[01]\d\.)(20)?[0-4]\d( [0-2]\d:[0-5]\d)?$/,
    /^(19|20)[0-2]\d-[01]\d-[0-3]\d([T ][0-2]\d:[0-6]\d:\d\d(\.\d{1,7})?(Z|\+1\d)?)?$/,
    /^([12][09][01]\d[01]\d[0-2]\d|[0-2]\d[01]\d20[0-2]\d)(T101010)?$/,
    /^[0-3]\d-(Jan|Feb)-[0-3]\d$/,
    /^[0-2]?\d:[0-6]\d( ?[ap]m)?$/,
    /^ ?(true|FALSE|yes|No|Y|n|1|0)$/,
  ].map((pattern) => fc.stringMatching(pattern));
  const typedNumber = fc
    .double({ noNaN: true, min: -1e20, max: 1e20 })
    .map((n) => ({ kind: "number", text: n.toFixed(0) }) as const);
  const columns = fc.oneof(
    ...[...families, fc.oneof(typedNumber, ...families)].map((value) =>
      fc.array<Cell>(value, { minLength: 1, maxLength: 3 }),
    ),
  );
  const settings = fc.record({
    Delimiter: fc.constantFrom(undefined, ",", ";"),
    Decimal: fc.constantFrom(undefined, ".", ","),
    DateFormat: fc.constantFrom(undefined, undefined, "dd/MM/yyyy", "M/d/yy", "yy-MM-dd", "ddMMyyyy", "yyyyMMdd"),
    TimeZone: fc.constantFrom(undefined, "Europe/Berlin"),
  });
  fc.assert(
    fc.property(columns, settings, (cells, chosen) => {
      const { profile, convention } = readColumn(cells, chosen);
      const { type } = inferColumnType(profile, convention);
      if (ambiguityOf(type, convention)) return;
      const convert = converterFor(type, convention);
      for (const cell of cells) if (cell) convert(cell);
    }),
    { seed: 1, numRuns: 5000 },
  );
});
