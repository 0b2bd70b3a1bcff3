import fc from "fast-check";
import { expect, test } from "vitest";
import { packRow, unpackRows } from "../../src/runs/chunks/packed-rows.js";

test("any rows come back from their stored form as they were", () => {
  const text = fc.string({
    unit: fc.constantFrom("a", "é", "😀", "\0", "\x1d", "\x1e", "\x1f", "\ud800", "!", "n", '"'),
  });
  const cell = fc.oneof(
    text,
    fc.constantFrom(
      null,
      { kind: "number", text: "1.5" },
      { kind: "number", text: "7", shown: "007" },
      { kind: "date", text: "2024-01-01" },
    ),
    text.map((reason) => ({ kind: "error", text: "#N/A", reason })),
  );
  const row = fc.record({ cells: fc.array(cell), problem: fc.option(text, { nil: undefined }) });
  const property = fc.property(fc.array(row), (rows) => {
    const read = [];
    unpackRows(Buffer.from(rows.map(packRow).join("")).toString(), (cells, problem) => read.push({ cells, problem }));
    expect(read).toEqual(rows);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
