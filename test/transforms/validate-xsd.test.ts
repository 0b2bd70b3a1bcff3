import { readFile } from "node:fs/promises";
import { expect, test } from "vitest";
import type { StoredDocuments } from "../../src/transforms/stored-documents.js";
import { checkSchema, validateAgainstSchema } from "../../src/transforms/validate-xsd.js";
import { buildWorkbook, sheetRows } from "../formats/build-workbook.js";
import { type Content, readingWith, refusal, sourceOf, stored } from "./run-transform.js";

const schema = (body: string) => `<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">\n${body}</xs:schema>`;
const rows = stored({
  "main.xsd": schema(`<xs:include schemaLocation="parts/row.xsd"/><xs:element name="Rows"><xs:complexType><xs:sequence>
    <xs:element name="Row" type="Row" maxOccurs="unbounded"/></xs:sequence></xs:complexType></xs:element>`),
  "parts/row.xsd": schema(`<xs:complexType name="Row"><xs:sequence><xs:element name="FirstName" type="xs:string"/>
    <xs:element name="Age" type="xs:integer"/></xs:sequence><xs:anyAttribute processContents="skip"/></xs:complexType>`),
});

async function validate(content: Content, documents: StoredDocuments = rows, name = "main.xsd") {
  const problems = [];
  for await (const group of validateAgainstSchema(sourceOf(content), readingWith({}), [], name, documents, 30)) {
    problems.push(...group);
  }
  return problems;
}

test("the vendor example is valid, and each fault put into it is listed by line", async () => {
  const read = (name: string) => readFile(new URL(`../../templates/vendor-xml/${name}`, import.meta.url), "utf8");
  const xml = await read("vendor.xml");
  expect(await validate(xml, { read }, "vendor.xsd")).toEqual([]);
  const broken = xml.replace(">MA<", ">Mass<").replace(' ref="HS-1002"', "\n");
  expect(await validate(broken, { read }, "vendor.xsd")).toEqual([
    { line: 11, message: expect.stringContaining("'Mass'") },
    { line: 17, message: expect.stringContaining("'ref' is required") },
  ]);
});

test("every problem in a long file has its own line", async () => {
  const ages = Array.from({ length: 70_000 }, (_, index) => (index % 2 ? "" : "x"));
  const xml = `<Rows>\n${ages.map((age) => `<Row><FirstName/><Age>${age}</Age></Row>\n`).join("")}</Rows>`;
  const csv = `First Name,Age\n${ages.map((age) => `a,${age}\n`).join("")}`;
  for (const content of [xml, csv]) {
    const problems = await validate(content);
    expect(problems).toHaveLength(ages.length);
    expect(problems.filter(({ line }, index) => line !== index + 2).slice(0, 3)).toEqual([]);
  }
});

test("a table's problems carry the source's line and sheet, and include rows that cannot be read", async () => {
  const problems = await validate('First Name,Age\n"a\nb",1\nc,old\nd,2,extra\ne,3\nf,4\n');
  expect(problems.map(({ line }) => line)).toEqual([4, 5]);
  const sheets = { A: sheetRows(["First Name", "Age"], ["a", 1]), B: sheetRows(["First Name", "Age"], ["b", "old"]) };
  expect(await validate(await buildWorkbook({ sheets }))).toEqual([
    { line: 2, message: expect.stringMatching(/^Sheet "B": Element 'Age': 'old'/) },
  ]);
});

test("a broken or missing schema is the template's fault", async () => {
  const broken = stored({
    "main.xsd": schema(`<xs:include schemaLocation="part.xsd"/>`),
    "part.xsd": schema(`\n<xs:element name="a" type="Nope"/>`),
  });
  expect(await refusal(validate("<a/>", broken))).toMatch(/^bad_template: part.xsd, line 3: .*Nope/);
  expect(await refusal(checkSchema("gone.xsd", broken))).toMatch(/^bad_template: There is no schema "gone.xsd"/);
});

test("a malformed or oversized file is refused", async () => {
  expect(await refusal(validate("<Rows>\n<Row></Rows>"))).toMatch(/^file_broken: data, line 2/);
  const huge = { name: "huge.xml", size: 1e10, read: async () => Buffer.from("<a>".padEnd(1024 * 1024)) };
  expect(await refusal(validate(huge))).toMatch(/^limit_exceeded: huge.xml has more than 64 MiB/);
});
