import { utils, write } from "@e965/xlsx";
import { expect, onTestFinished, test, vi } from "vitest";
import { limits } from "../../src/formats/limits.js";
import { buildZip } from "./build-workbook.js";
import { readAll, refusal } from "./read-all.js";

function build(bookType: "xls" | "xlsb"): Buffer {
  const book = utils.book_new();
  const row = [" Zoë ", { t: "n", v: 123, z: "00000" }, { t: "n", v: 44197, z: "yyyy-mm-dd" }, true, { t: "e", v: 7 }];
  utils.book_append_sheet(book, utils.aoa_to_sheet([["hidden"], [1]]), "Secret");
  utils.book_append_sheet(book, utils.aoa_to_sheet([["a", "b", "c", "d", "e"], [], row]), "People");
  book.Workbook = { Sheets: [{ Hidden: 1 }, {}] };
  return write(book, { bookType, type: "buffer" });
}

function buildOds(tables: string, manifest = "") {
  return buildZip({
    mimetype: "application/vnd.oasis.opendocument.spreadsheet",
    "META-INF/manifest.xml": `<manifest:manifest>${manifest}</manifest:manifest>`,
    "content.xml":
      '<office:document-content><office:automatic-styles><style:style style:name="off" style:family="table">' +
      '<style:table-properties table:display="false"/></style:style></office:automatic-styles>' +
      `<office:body><office:spreadsheet>${tables}</office:spreadsheet></office:body></office:document-content>`,
  });
}

const odsCell = (attributes: string, text = "") =>
  `<table:table-cell ${attributes}><text:p>${text}</text:p></table:table-cell>`;
const odsTable = (name: string, cells: string, attributes = "") =>
  `<table:table table:name="${name}" ${attributes}><table:table-row>${cells}</table:table-row></table:table>`;

test.each(["xls", "xlsb"] as const)("an .%s gives the cells that an .xlsx would", async (format) => {
  const { rows, decided } = await readAll(build(format));
  expect(decided).toEqual({ Format: format, Sheet: "People", HeaderRow: 1 });
  expect(rows).toEqual([
    {
      line: 3,
      cells: [
        "Zoë",
        { kind: "number", text: "123", shown: "00123" },
        { kind: "date", text: "2021-01-01" },
        { kind: "boolean", text: "true" },
        { kind: "error", text: "#DIV/0!", reason: "is a formula error" },
      ],
    },
  ]);
});

test.each(["UTC", "America/New_York", "Asia/Tokyo"])("an .ods gives typed cells in the zone %s", async (zone) => {
  vi.stubEnv("TZ", zone);
  onTestFinished(() => void vi.unstubAllEnvs());
  const cells = [
    odsCell('office:value-type="string"', 'a<text:s text:c="2"/>b'),
    odsCell('office:value-type="float" office:value="1.5"', "1,50"),
    odsCell('office:value-type="date" office:date-value="2021-07-01"'),
    odsCell('office:value-type="date" office:date-value="1850-03-14T02:30:00"'),
    odsCell('office:value-type="time" office:time-value="PT10H10M10S"'),
    odsCell('office:value-type="boolean" office:boolean-value="false"'),
    odsCell(
      'table:formula="of:=1/0" office:value-type="string" office:string-value="" calcext:value-type="error"',
      "#DIV/0!",
    ),
    '<table:table-cell table:formula="of:=1+1"/>',
  ];
  const hidden = odsTable("Secret", odsCell('office:value-type="string"', "x"), 'table:style-name="off"');
  const read = await readAll(await buildOds(hidden + odsTable("People", cells.join(""))), { HeaderRow: 0 });
  expect(read.cells[0]).toMatchObject([
    "a  b",
    { kind: "number", text: "1.5" },
    { kind: "date", text: "2021-07-01" },
    { kind: "date", text: "1850-03-14T02:30:00" },
    { kind: "date", text: "10:10:10" },
    { kind: "boolean", text: "false" },
    { kind: "error", text: "#DIV/0!" },
    { kind: "error" },
  ]);
});

test("an .ods repeats rows and cells as it says, and its comments are not values", async () => {
  const comment = "<office:annotation><text:p>note</text:p></office:annotation>";
  const cells =
    `<table:table-cell table:number-columns-repeated="2">${comment}<text:p>x</text:p></table:table-cell>` +
    odsCell('office:value-type="float" office:value="7"', "007") +
    '<table:table-cell table:number-columns-repeated="16381"/>';
  const row = (count: number, xml: string) =>
    `<table:table-row table:number-rows-repeated="${count}">${xml}</table:table-row>`;
  const table = `<table:table table:name="One">${row(3, "")}${row(2, cells)}${row(1_048_000, "")}</table:table>`;
  const { lines, texts } = await readAll(await buildOds(table), { HeaderRow: 0 });
  expect([lines, texts]).toEqual([[4, 5], Array(2).fill(["x", "x", "007"])]);
});

test("a locked, cut-off or oversized workbook is refused as that", async () => {
  expect(await refusal(await buildOds("", "<manifest:encryption-data/>"))).toContain("password-protected");
  expect(await refusal(build("xls").subarray(0, 2000))).toMatch(/^file_broken/);
  const large = Buffer.concat([build("xls"), Buffer.alloc(limits.wholeWorkbookBytes.xls)]);
  expect(await refusal(large)).toMatch(/^limit_exceeded.*\.xlsx/);
  const repeated = odsCell('office:value-type="float" office:value="1" table:number-columns-repeated="99999999"');
  expect(await refusal(await buildOds(odsTable("One", repeated)))).toMatch(/^limit_exceeded/);
});
