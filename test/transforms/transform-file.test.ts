import { readFile } from "node:fs/promises";
import { afterAll, expect, test } from "vitest";
import { Transformer } from "../../src/transforms/transformer.js";
import { buildWorkbook, sheetRows } from "../formats/build-workbook.js";
import { refusal, runFile, select, sheet, textSheet } from "./run-transform.js";

const transformer = new Transformer({ functions: [], timeLimitSeconds: 30 });
afterAll(() => transformer.close());

const people = `<Export by="acme"><People>\n<Person id="1"/>\n<Person\n id="2"/>\n</People></Export>`;
const byPerson = { RecordPath: "People/Person" };
const collection = (...items: string[]) =>
  `<?xml version="1.0" encoding="UTF-8"?>\n<ImportCollection>\n${items.map((item) => `${item}\n`).join("")}</ImportCollection>\n`;
const item = `<AItem><Id>${select("$by || @id")}</Id></AItem>`;
const forEach = `<xsl:for-each select="/Export/People/Person">${item}</xsl:for-each>`;
const copy = sheet(
  `<xsl:output omit-xml-declaration="yes"/><xsl:template match="/"><xsl:copy-of select="."/></xsl:template>`,
);
const rowItems = sheet(
  `<xsl:template match="Row"><AItem>${select("*[@header = 'First Name']")}</AItem></xsl:template>`,
);

test.each([
  `<xsl:output indent="yes" doctype-system="a.dtd" standalone="yes"/><xsl:template match="/"><ImportCollection><ACollection>${forEach}</ACollection></ImportCollection></xsl:template>`,
  `<xsl:template match="Export"><ACollection>${forEach}</ACollection></xsl:template>`,
  `<xsl:template match="Person">${item}</xsl:template>`,
])("records join into one collection, however the stylesheet is written (%#)", async (body) => {
  const xslt = sheet(`<xsl:variable name="by" select="/Export/@by"/>${body}`);
  expect(await runFile(transformer, xslt, people, byPerson)).toEqual({
    text: collection('<AItem SourceLine="2"><Id>acme1</Id></AItem>', '<AItem SourceLine="3"><Id>acme2</Id></AItem>'),
    warnings: [],
  });
});

test("a record may give several items or none, and only top-level items get its line", async () => {
  const xslt = sheet(`<xsl:template match="Person[@id = 2]"><AItem><BItem/></AItem><CItem/></xsl:template>`);
  expect((await runFile(transformer, xslt, people, byPerson)).text).toBe(
    collection('<AItem SourceLine="3"><BItem></BItem></AItem>', '<CItem SourceLine="3"></CItem>'),
  );
});

test("records keep their namespaces, encoding and order across many batches", async () => {
  const numbers = Array.from({ length: 3000 }, (_, index) => index + 2);
  const xml = `<?xml version="1.0" encoding="ISO-8859-1"?><v:All xmlns:v="urn:my">\n${numbers.map((n) => `<v:P>é${n}</v:P>\n`).join("")}</v:All>`;
  const xslt = sheet(`<xsl:template match="/my:All/my:P"><AItem>${select(".")}</AItem></xsl:template>`);
  expect((await runFile(transformer, xslt, Buffer.from(xml, "latin1"), { RecordPath: "P" })).text).toBe(
    collection(...numbers.map((n) => `<AItem SourceLine="${n}">é${n}</AItem>`)),
  );
});

test("what a stylesheet missed or said is told", async () => {
  const xml = "<All><Date>today</Date>\n<P>text</P></All>";
  const chatty = sheet(`<xsl:template match="P"><xsl:message>hello</xsl:message></xsl:template>`);
  expect((await runFile(transformer, chatty, xml, { RecordPath: "P" })).warnings.sort()).toEqual([
    "data, line 2: hello",
    "data: main.xslt made no item from any record.",
    'data: the stylesheet did not see values outside the records: "All/Date".',
  ]);
  expect(await refusal(runFile(transformer, sheet(""), xml, { RecordPath: "P" }))).toMatch(
    /line 2: .*"text" outside any item/,
  );
  expect(await refusal(runFile(transformer, chatty, xml, { RecordPath: "Q" }))).toMatch(/^not_found: .*"All\/P"/);
});

test("a failure gives the record's line, the stylesheet's line and the message", async () => {
  const xslt = sheet(`<xsl:template match="P">
    <xsl:if test=". = 'stop'">
      <xsl:message terminate="yes">No ${select(".")}</xsl:message></xsl:if>
    <AItem>${select("xs:integer(.)")}</AItem></xsl:template>`);
  const run = (value: string) =>
    refusal(runFile(transformer, xslt, `<A><P>1</P>\n<P>${value}</P></A>`, { RecordPath: "P" }));
  expect(await run("stop")).toBe("record_refused: data, line 2: main.xslt stopped at line 4: No stop. ");
  expect(await run("x")).toMatch(
    /^bad_template: data, line 2: main.xslt failed at or after line 2: .*"x" is not a valid xs:integer/,
  );
});

test.each([{}, { RecordPath: "b" }])("a malformed file is refused with its line (%j)", async (settings) => {
  expect(await refusal(runFile(transformer, copy, "<a>\n<b/>\n<b></c></a>", settings))).toMatch(
    /^file_broken: data, line 3/,
  );
});

test("a file too large to transform whole is refused before it is read", async () => {
  const head = Buffer.from("<a>".padEnd(1024 * 1024));
  const huge = {
    name: "huge.xml",
    size: 1e10,
    read: async (start: number) => (start === 0 ? head : expect.unreachable()),
  };
  expect(await refusal(runFile(transformer, copy, huge))).toMatch(/^limit_exceeded: huge.xml .*MiB.*RecordPath/);
});

test("a table's cells are reached by element name and by exact header", async () => {
  const { text } = await runFile(transformer, copy, 'First Name,FirstName,2024 $,#\n"A\n<n>",,x,y\nB,b\n');
  expect(text.replaceAll("<Row ", "\n<Row ").split("\n<Row ")).toEqual([
    "<Rows>",
    'line="2"><FirstName_2 header="First Name">A\n&lt;n&gt;</FirstName_2><FirstName header="FirstName"/><_2024 header="2024 $">x</_2024><Column4 header="#">y</Column4></Row>',
    'line="4"><FirstName_2 header="First Name">B</FirstName_2><FirstName header="FirstName">b</FirstName></Row></Rows>',
  ]);
});

test("every visible sheet is read unless one is named", async () => {
  const rows = (name: string) => sheetRows(["First Name", "Age"], [name, 1]);
  const workbook = await buildWorkbook({ sheets: { A: rows("a"), H: rows("h"), B: rows("b") }, hidden: ["H"] });
  expect((await runFile(transformer, textSheet(select("Rows/Row/@sheet")), workbook)).text).toBe("A B");
  expect((await runFile(transformer, rowItems, workbook, { Sheet: "B", RecordPath: "Rows/Row" })).text).toBe(
    collection('<AItem SourceLine="2">b</AItem>'),
  );
  expect(await refusal(runFile(transformer, rowItems, workbook, byPerson))).toMatch(/^bad_parameter: .*Rows\/Row/);
});

test("a damaged row or an error cell never becomes data", async () => {
  const csv = "First Name,Age\nA,1\nB,2\nC,3,extra\nD,4\n";
  expect(await refusal(runFile(transformer, rowItems, csv, { RecordPath: "Row" }))).toMatch(
    /^file_broken: data, line 4: /,
  );
  const sheets = { S: `${sheetRows(["Name", "Age"], ["a", 1])}<row><c><v>1</v></c><c t="e"><v>#REF!</v></c></row>` };
  expect(await refusal(runFile(transformer, rowItems, await buildWorkbook({ sheets })))).toMatch(
    /^file_broken: data, sheet "S", row 3: Column "Age": the value "#REF!"/,
  );
});

test("the vendor example gives three loans with five borrowers", async () => {
  const read = (name: string) => readFile(new URL(`../../templates/vendor-xml/${name}`, import.meta.url), "utf8");
  const { text, warnings } = await runFile(transformer, await read("vendor.xslt"), await read("vendor.xml"), {
    RecordPath: "ServicingExport/Accounts/Account",
  });
  expect([text.match(/<LoanItem /g)?.length, text.match(/<BorrowerItem>/g)?.length, warnings]).toEqual([3, 5, []]);
  expect(text).toContain("<UPBAmount>1012499.10</UPBAmount><OriginationDate>2022-07-29</OriginationDate>");
});
