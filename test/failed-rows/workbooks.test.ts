import * as XLSX from "@e965/xlsx";
import { beforeEach, expect, test } from "vitest";
import { counts, useDatabase } from "../support/database.js";
import { allowAnyAge, peopleTable, roundTrips } from "./round-trip.js";

const db = useDatabase();
const { fail } = roundTrips(db);

function workbook(sheets, bookType: XLSX.BookType = "xlsx") {
  const book = XLSX.utils.book_new();
  for (const [name, rows] of Object.entries<unknown[][]>(sheets))
    XLSX.utils.book_append_sheet(book, XLSX.utils.aoa_to_sheet(rows), name);
  return XLSX.write(book, { type: "buffer", bookType });
}

beforeEach(() => db.sql(`drop table if exists person; ${peopleTable}`));

test.each(["xlsx", "xls"] as const)(
  "an .%s gives an .xlsx with the same sheet, header row and typed cells",
  async (type) => {
    const [born, wakes] = [
      { t: "n", v: 45750, z: "m/d/yy" },
      { t: "n", v: 0.25, z: "h:mm:ss" },
    ];
    const rows = [
      ["Staff"],
      [],
      ["name", "age", "born", "pay", "wakes", "note"],
      ["a", 1],
      ["b", 100, born, 1.234, wakes, "=1+1"],
    ];
    const failed = await fail(`person.${type}`, workbook({ Cover: [["x"]], People: rows }, type), {
      sheet: "People",
      headerRow: 3,
    });
    const { SheetNames, Sheets } = XLSX.read(failed.bytes);
    expect(SheetNames).toEqual(["People"]);
    expect(Sheets.People).toMatchObject({
      G3: { v: "RowgateLine" },
      C4: { v: 45750 },
      D4: { v: 1.234 },
      E4: { v: 0.25 },
      G4: { v: 5 },
    });
    const again = await failed.resend();
    expect(XLSX.read(again.bytes).Sheets.People?.I3).toBeUndefined();
    await db.sql(allowAnyAge);
    const fixed = await again.resend();
    expect(await db.column("select concat_ws('|', born, pay, wakes, note) from person where name = 'b'")).toEqual([
      "2025-04-03|1.234|06:00:00|=1+1",
    ]);
    expect((await fixed.resend()).report.Rows).toBe(0);
  },
);

test("a formula error does not come back as text that would import", async () => {
  const failed = await fail(
    "person.xlsx",
    workbook({
      People: [
        ["name", "note"],
        ["a", { t: "e", v: 0x2a }],
      ],
    }),
  );
  expect(await db.errors((await failed.resend()).report)).toEqual([
    expect.stringContaining('"#N/A" is a formula error'),
  ]);
});

test("a batch workbook keeps each sheet on which rows failed", async () => {
  const header = ["ClassName", "Operation", "name", "age", "born"];
  const save = (...values) => ["Person", "Save", ...values];
  const failed = await fail(
    "batch.xlsx",
    workbook({
      One: [header, save("a", 1, "01/31/2025"), save("b", 100, "03/04/2025")],
      Notes: [["read me"], ["first"]],
      Sound: [header, save("c", 3)],
      Two: [["Batch of March 2025"], [], header, save("d", 100)],
    }),
  );
  expect(XLSX.read(failed.bytes).SheetNames).toEqual(["One", "Two"]);
  await db.sql(allowAnyAge);
  expect(counts((await failed.resend()).report)).toEqual({ Created: 2 });
  expect(await db.column("select born from person where name = 'b'")).toEqual(["2025-03-04"]);
});
