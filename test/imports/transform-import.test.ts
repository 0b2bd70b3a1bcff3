import { beforeAll, expect, test } from "vitest";
import { counts, useDatabase } from "../support/database.js";

const db = useDatabase();
const store = (ConfigurationType, ConfigurationKey, ConfigurationXml) =>
  db.call("ConfigurationEntry/Save", { parameters: { ConfigurationType, ConfigurationKey, ConfigurationXml } });
const people = (...ages) =>
  `<People>\n${ages.map((age, n) => `<P><Name>n${n}</Name><Age>${age}</Age></P>\n`).join("")}</People>`;
const call = (signature, content) => db.call(signature, { file: { name: "x.xml", content } });

beforeAll(async () => {
  await db.sql("create table person (name text primary key, age int check (age < 99), batch text)");
  await store(
    "Transform",
    "people",
    `<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"><xsl:param name="Batch"/>
      <xsl:template match="/"><ImportCollection><xsl:for-each select="//P"><PersonItem><xsl:copy-of select="*"/>
      <Batch><xsl:value-of select="$Batch"/></Batch></PersonItem></xsl:for-each></ImportCollection></xsl:template></xsl:stylesheet>`,
  );
  await store(
    "Schema",
    "people",
    `<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"><xs:element name="People"><xs:complexType><xs:sequence>
      <xs:element name="P" maxOccurs="unbounded"><xs:complexType><xs:sequence><xs:element name="Name" type="xs:string"/>
      <xs:element name="Age" type="xs:int"/></xs:sequence></xs:complexType></xs:element></xs:sequence></xs:complexType></xs:element></xs:schema>`,
  );
  await db.call("ImportFileTemplate/Save?ImportFileTemplate=People&Transform=people&Validator=people");
});

test("a stylesheet gets the call's parameters, and one that it does not declare is refused", async () => {
  expect(counts(await call("ImportFile/Import?Template=People&Batch=B7", people(1, 2)))).toEqual({ Created: 2 });
  expect(await db.column("select distinct batch from person")).toEqual(["B7"]);
  await expect(call("ImportFile/Import?Template=People&Bacth=B7", people(1))).rejects.toMatchObject({
    hint: expect.stringContaining('"Batch"'),
  });
  await expect(call("ImportFile/Import?Kye=Name", people(1))).rejects.toMatchObject({
    hint: expect.stringContaining('"Key"'),
  });
});

test("record by record, an audit row has the line of the source", async () => {
  const report = await call("ImportFile/Import?Template=People&RecordPath=People/P", people(1, 2, 100));
  expect(counts(report)).toEqual({ Updated: 2, Failed: 1 });
  expect(await db.errors(report)).toEqual([expect.stringMatching(/^Line 4: Column "Age"/)]);
});

test("a Validator gives Validated, Validation Failed and Validation Error, with every problem by line", async () => {
  await db.sql("truncate person");
  expect(await call("ImportFile/Validate?Template=People", people(1))).toMatchObject({ Status: "Validated", Rows: 1 });
  const verdict = await call("ImportFile/Validate?Template=People", people("x", 2, "y"));
  expect([verdict.Status, verdict.Problems.map((problem) => problem.Line)]).toEqual(["Validation Failed", [2, 4]]);
  const refused = await db.call(`ImportFile/Import?ID=${verdict.ImportFileID}`);
  expect(refused).toMatchObject({
    Status: "Validation Error",
    Rows: 0,
    Error: expect.stringMatching(/Line 2[\s\S]*Line 4/),
  });
  expect(await db.sql("select from person")).toEqual([]);
});
