import { beforeEach, expect, test } from "vitest";
import { counts, lines, useDatabase } from "../support/database.js";
import { allowAnyAge, peopleTable, roundTrips } from "./round-trip.js";

const db = useDatabase();
const { fail } = roundTrips(db);
const people = (columns) => db.column(`select concat_ws('|', ${columns}) from person order by name`);
const withoutErrors = (xml) => xml.replace(/ RowgateError="[^"]*"/g, "");
const store = (ConfigurationType, ConfigurationKey, ConfigurationXml) =>
  db.call("ConfigurationEntry/Save", { parameters: { ConfigurationType, ConfigurationKey, ConfigurationXml } });

async function transforming(name, body, more = {}) {
  const start =
    '<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"><xsl:template match="/">';
  await store(
    "Transform",
    name,
    `${start}<ImportCollection>${body}</ImportCollection></xsl:template></xsl:stylesheet>`,
  );
  return { ImportFileTemplate: name, Transform: name, ...more };
}
const copying =
  '<xsl:for-each select="//P|//Row"><PersonItem><xsl:for-each select="*"><xsl:copy><xsl:value-of select="."/></xsl:copy></xsl:for-each></PersonItem></xsl:for-each>';
const records = [
  "<P><name>a</name><age>1</age><born>31/01/2025</born></P>",
  "<P><name>b</name><age>100</age><born>03/04/2025</born></P>",
];

beforeEach(() => db.sql(`drop table if exists person cascade; ${peopleTable}`));

test("records keep their ancestors, attributes and namespaces, even from a file of one line", async () => {
  const xml = `<x:Export xmlns:x="urn:x" v="2"><x:G id="1"><x:P name="a"><x:age>1</x:age></x:P></x:G><x:G id="2"><x:P/><x:P name="b"><x:age>old</x:age><note><![CDATA[<é>]]></note></x:P><x:P name="c"/></x:G></x:Export>`;
  const failed = await fail("person.xml", xml, { recordPath: "G/P" });
  expect(withoutErrors(failed.text)).toBe(
    lines(
      '<?xml version="1.0" encoding="UTF-8"?>',
      '<x:Export xmlns:x="urn:x" v="2">',
      '<x:G id="2">',
      '<x:P name="b" RowgateLine="1"><x:age>old</x:age><note>&lt;é&gt;</note></x:P>',
      "</x:G>",
      "</x:Export>",
    ),
  );
  const again = await failed.resend();
  expect(again.text.match(/RowgateLine="\d"/g)).toEqual(['RowgateLine="4"']);
  await again.resend(again.text.replace(">old<", ">2<"));
  expect(await people("name, age, note")).toEqual(["a|1|none", "b|2|<é>", "c|none"]);
});

test("one failed record is still told as the record, in the file's encoding, with every column that a Map names", async () => {
  const xml = `<?xml version="1.0" encoding="ISO-8859-1"?><Export><P><name>a</name><M><Text>x</Text></M></P>
    <P><name>é&#x4e2d;</name><age>100</age><Tel k="1"/><Tel k="2"/></P></Export>`;
  const template = { ImportFileTemplate: "T", Map: { note: "{M/Text}" } };
  const failed = await fail("person.xml", Buffer.from(xml, "latin1"), { template });
  expect(failed.bytes.toString("latin1")).toContain("<name>é&#20013;</name>");
  await db.sql(allowAnyAge);
  expect(counts((await failed.resend()).report)).toEqual({ Created: 1 });
  expect(await people("name, note")).toEqual(["a|x", "é中|none"]);
});

test("an item comes back whole, with what is nested in it, and its dates read as before", async () => {
  await db.sql("create table pet (id serial primary key, person_name text references person, since date)");
  const item = (name, age, date) =>
    `<PersonItem><name>${name}</name><age>${age}</age><born>${date}</born><Pets><PetItem><since>${date}</since></PetItem></Pets></PersonItem>`;
  const items = [item("a", 1, "01/31/2025"), item("b", 100, "03/04/2025")];
  const failed = await fail(
    "x.xml",
    `<ImportCollection><PersonCollection>${items.join("")}</PersonCollection></ImportCollection>`,
  );
  await db.sql(allowAnyAge);
  const fixed = await failed.resend();
  expect(counts(fixed.report)).toEqual({ Created: 1 });
  expect(
    await db.column("select born || ' ' || since from person join pet on name = person_name and name = 'b'"),
  ).toEqual(["2025-03-04 2025-03-04"]);
  expect((await fixed.resend()).report.Rows).toBe(0);
});

test("after a Transform the original's records come back, in a form that its Validator accepts", async () => {
  const text = (name) => `<xs:element name="${name}" type="xs:string"/>`;
  await store(
    "Schema",
    "people",
    `<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"><xs:element name="People"><xs:complexType>
    <xs:sequence>${text("Sender")}<xs:element name="P" minOccurs="0" maxOccurs="unbounded"><xs:complexType>
    <xs:sequence>${["name", "age", "born"].map(text).join("")}</xs:sequence></xs:complexType></xs:element>
    </xs:sequence></xs:complexType></xs:element></xs:schema>`,
  );
  const template = await transforming("records", copying, { Validator: "people", Source: { RecordPath: "People/P" } });
  const failed = await fail("x.xml", lines("<People><Sender>us</Sender>", ...records, "</People>"), { template });
  expect(failed.text).toMatch(/<Sender>us<\/Sender>\n<!-- RowgateLine=3 RowgateError=Line 3: .* -->\n<P><name>b/);
  expect(counts((await failed.resend(failed.text.replace(">100<", ">2<"))).report)).toEqual({ Created: 1 });
  expect(await people("age, born")).toEqual(["1|2025-01-31", "2|2025-04-03"]);
});

test("a table that was transformed comes back as that table, each row once, however the stylesheet ordered it", async () => {
  const item = (suffix) =>
    `<PersonItem SourceLine="{@line}"><name><xsl:value-of select="Who"/>${suffix}</name><age><xsl:value-of select="Years"/></age></PersonItem>`;
  const template = await transforming(
    "sorted",
    `<xsl:for-each select="//Row"><xsl:sort select="Who"/>${item(1)}${item(2)}</xsl:for-each>`,
  );
  const failed = await fail("x.csv", lines("Who;Years", "c;old", "b;1", "a;old"), { template });
  expect(failed.lines).toEqual(["Who;Years;RowgateLine;RowgateError", "c;old;2;…", "a;old;4;…"]);
  expect(counts((await failed.resend(failed.text.replaceAll(";old", ";2"))).report)).toEqual({ Created: 4 });
});

test.each([
  ["the document was transformed whole", {}],
  ["the records share a line", { Source: { RecordPath: "P" } }],
])("the transformed items are given, and said to be, when %s", async (_, more) => {
  const template = await transforming("items", copying, more);
  const failed = await fail("x.xml", `<People>${records.join("")}</People>`, { template });
  expect(failed.text).toContain("<!-- These are the items that the Transform made");
  expect(counts(await db.import("x.xml", failed.text.replace(">100<", ">2<")))).toEqual({ Created: 1 });
  expect(await people("age, born")).toEqual(["1|2025-01-31", "2|2025-04-03"]);
});
