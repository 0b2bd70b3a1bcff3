import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import type { LayoutSettings } from "../../src/formats/file-format.js";
import { readAll } from "./read-all.js";

const folder = process.env.ROWGATE_SAMPLES;

async function sample(path: string, settings: LayoutSettings = {}, everySheet = false) {
  const read = await readAll(readFileSync(join(folder ?? "", path)), settings, { everySheet });
  const column = (name: string) => read.texts.map((row) => row[read.columns.indexOf(name)] ?? null);
  return { ...read, column, sum: (name: string) => column(name).reduce((sum, text) => sum + Number(text), 0) };
}

const grid = (name: string) => sample(`workbooks/${name}.xlsx`, { HeaderRow: 0 });

describe.skipIf(!folder)("public samples (skipped unless ROWGATE_SAMPLES names their folder)", () => {
  test("world-cities.csv", async () => {
    const { rows, sum, column, warnings } = await sample("real/world-cities.csv");
    expect([rows.length, sum("geonameid"), warnings]).toEqual([34_032, 116_701_561_565, []]);
    expect(column("subcountry").filter((text) => text === "")).toHaveLength(123);
  });

  test("iso4217.xml", async () => {
    const { rows, column } = await sample("real/iso4217.xml");
    const codes = column("Ccy").filter((code) => code !== null);
    expect([rows.length, codes.length, new Set(codes).size]).toEqual([280, 277, 179]);
    expect(column("CcyNbr")[column("CtryNm").indexOf("ALBANIA")]).toBe("008");
    expect(column("CcyMnrUnts").filter((text) => text === "N.A.")).toHaveLength(13);
  });

  test("ne_1033_data.xlsx", async () => {
    const { rows, columns, sum, column } = await sample("real/ne_1033_data.xlsx");
    expect([rows.length, columns.length, sum("quantity")]).toEqual([1036, 14, 2915]);
    expect([column("ship_date").sort()[0], column("fips")[0]]).toEqual(["2006-03-07", "31001"]);
  });

  test.each([
    ["date_1904", ["2021-01-01", "2021-01-02"]],
    ["date_iso", ["2021-01-01", "2021-01-01T10:10:10", "10:10:10"]],
    ["rph", ["課きく　毛こ"]],
    ["has_x000D_", ["ABC\r\nDEF"]],
    ["inlineStr_cdata", ["Hello CDATA", "12345"]],
  ])("column A of %s.xlsx", async (name, values) => {
    expect((await grid(name)).column("Column1").slice(0, values.length)).toEqual(values);
  });

  test.each([
    ["date_1904", ["15"]],
    ["inlineStr_cdata", ["World", "NormalText"]],
  ])("column B of %s.xlsx", async (name, values) => {
    expect((await grid(name)).column("Column2").slice(0, values.length)).toEqual(values);
  });

  test("errors.xlsx", async () => {
    const { cells } = await grid("errors");
    expect(cells.slice(0, 7).map(([cell]) => cell)).toMatchObject(Array(7).fill({ kind: "error" }));
  });

  test("richtext-namespaced.xlsx", async () => {
    const [row] = (await grid("richtext-namespaced")).texts;
    expect(row?.[0]).toMatch(/^inline string\r?\nLine 2\r?\nLine 3$/);
    expect(row?.[7]).toMatch(/^shared string\r?\nLine 2\r?\nLine 3$/);
  });

  test("minimal_package.xlsx", async () => {
    expect((await grid("minimal_package")).texts.flat()).toContain("BKG_NUM");
    // Its header, found under a title, really does repeat names.
    await expect(sample("workbooks/minimal_package.xlsx")).rejects.toThrow(/row 3: .*"CHARGE"/);
  });

  test("missing-v-node-xlsx.xlsx", async () => {
    expect(await sample("workbooks/missing-v-node-xlsx.xlsx")).toMatchObject({
      columns: ["A", "B", "A + B"],
      cells: [[{ text: "1" }, { text: "2" }, { kind: "error" }]],
    });
  });

  test("sheet-xml-lookup.xlsx", async () => {
    const { batches } = await sample("workbooks/sheet-xml-lookup.xlsx", {}, true);
    const sheets = batches.map(({ table, rows }) => `${table.sheet} ${rows.length}`);
    expect(sheets).toEqual(["Africa 5", "Americas 5", "Asia 5", "Europe 5", "Oceania 5"]);
    expect(batches[2]?.rows[0]?.cells.slice(0, 3)).toMatchObject(["Afghanistan", "Asia", { text: "1952" }]);
  });

  test("no-styles-or-sharedStrings-parts.xlsx", async () => {
    const { texts } = await sample("workbooks/no-styles-or-sharedStrings-parts.xlsx");
    expect([texts.length, texts[0]]).toEqual([11, ["german", "73", "0.143292665"]]);
  });

  test("dates-leap-year-1900-xlsx.xlsx", async () => {
    const { cells } = await sample("workbooks/dates-leap-year-1900-xlsx.xlsx", { Sheet: "for_testing" });
    expect(cells.length).toBeGreaterThan(3);
    for (const [date, text] of cells) {
      const iso = String(text).replace(" ", "T");
      expect(date).toMatchObject(iso.startsWith("1900-02-29") ? { kind: "error" } : { kind: "date", text: iso });
    }
  });

  test("iris-excel-xls.xls", async () => {
    const { rows, sum } = await sample("workbooks/iris-excel-xls.xls");
    expect([rows.length, sum("Sepal.Length").toFixed(6)]).toEqual([150, "876.500000"]);
  });

  test.each([
    ["test_utf8_bom", "foo", ["4", "5", "ʤ"]],
    ["test_utf16_big", "a", ["4", "5", "ʤ"]],
    ["test_latin1", "a", ["4", "5", "©"]],
    ["mac_newlines", "a", ["Once upon\ra time", "5", "6"]],
    ["null_byte", "a", ["\0", "2", "3"]],
  ])("%s.csv", async (name, firstHeader, lastRow) => {
    const { columns, texts } = await sample(`csv/${name}.csv`);
    expect([columns[0], texts.at(-1)]).toEqual([firstHeader, lastRow]);
  });
});
