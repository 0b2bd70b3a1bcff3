import { join } from "node:path";
import { beforeAll, beforeEach, expect, test } from "vitest";
import { parseTemplate } from "../../src/templates/parse-template.js";
import { folderWith } from "../support/command.js";
import { counts, lines, useDatabase } from "../support/database.js";

const db = useDatabase();

const yaml = `
ImportFileTemplate: Vendor Contacts
Class: Contact
Key: [Email]
Source: { Delimiter: ";", DateFormat: dd/MM/yyyy, Decimal: ",", NullValues: [N/A] }
Map:
  Email: "{Mail}"
  Address: "{Street} {No}"
  Code: 007
`;
const file = lines("Mail;Street;No;Born;Amount", "a@x;Main St;5;03/04/2025;1,250", "b@x;Elm;N/A;N/A;2");
const expected = [
  { email: "a@x", address: "Main St 5", code: "007", born: "2025-04-03", amount: "1.250" },
  { email: "b@x", address: "Elm", code: "007", born: null, amount: "2" },
];
const stored = () => db.sql("select email, address, code, born, amount from contact order by 1");

beforeAll(() =>
  db.sql(
    "create table contact (id serial primary key, email text, address text, code text, born date, amount numeric)",
  ),
);
beforeEach(() => db.sql("truncate contact; delete from rowgate.import_file_template"));

test("a template works from a YAML file and from a JSON file", async () => {
  const folder = folderWith({ "t.yaml": yaml, "t.json": `\ufeff${JSON.stringify(await parseTemplate(yaml, "t"))}` });
  expect(counts(await db.import("x.csv", file, { template: join(folder, "t.yaml") }))).toEqual({ Created: 2 });
  expect(counts(await db.import("x.csv", file, { template: join(folder, "t.json") }))).toEqual({ Unchanged: 2 });
  expect(await stored()).toEqual(expected);
});

test("a stored template is found by its name, and each Map entry is an ImportFileMap row", async () => {
  const { ImportFileTemplateID } = await db.call("ImportFileTemplate/Save", {
    file: { name: "t.yaml", content: yaml },
  });
  expect(await db.items("ImportFileMap/Search?SqlColumns=ImportFileMap,Value")).toEqual([
    { ImportFileMap: "Email", Value: "{Mail}" },
    { ImportFileMap: "Address", Value: "{Street} {No}" },
    { ImportFileMap: "Code", Value: "007" },
  ]);
  const report = await db.import("x.csv", file, { template: "vendor contacts" });
  expect(await stored()).toEqual(expected);
  expect(await db.call(`ImportFile/Select?ID=${report.ImportFileID}`)).toMatchObject({ ImportFileTemplateID });
  await expect(db.import("x.csv", file, { template: "Vendor Contact" })).rejects.toMatchObject({
    hint: 'Did you mean "Vendor Contacts"?',
  });
});

test("a template can be written field by field, and is checked each time", async () => {
  const { ImportFileTemplateID: id } = await db.call(
    "ImportFileTemplate/Save?ImportFileTemplate=T&Class=Contact&Key=Email",
  );
  await db.call("ImportFileMap/Save?ImportFileTemplate=T&ImportFileMap=Email&Value={Mail}");
  await db.call(`ImportFileTemplate/Save?ID=${id}&Ignore=Note`);
  await expect(db.call("ImportFileMap/Save?ImportFileTemplate=T&ImportFileMap=Email&Pattern=(")).rejects.toThrow(
    /Map.Email.Pattern/,
  );
  const report = await db.import("x.csv", lines("Mail,Note", "a,1", "a,2"), { template: "T" });
  expect([counts(report), report.Warnings]).toEqual([{ Created: 1, Unchanged: 1 }, []]);
  await db.call(`ImportFileTemplate/Delete?ID=${id}`);
  expect(await db.items("ImportFileMap/Search")).toEqual([]);
});

test("a flag wins over the template's setting", async () => {
  await db.import("x.csv", file, { template: await parseTemplate(yaml, "t"), dateFormat: "MM/dd/yyyy" });
  expect((await stored())[0]).toMatchObject({ born: "2025-03-04", amount: "1.250" });
});

test("a run keeps the template as it was when the run began", async () => {
  await db.call("ImportFileTemplate/Save", { parameters: { Definition: yaml } });
  await db.import("x.csv", file, { template: "Vendor Contacts", async: true });
  await db.call("ImportFileTemplate/Save", { parameters: { Definition: yaml.replace("007", "008") } });
  await db.engine.work({ untilIdle: true });
  expect(await stored()).toEqual(expected);
});

test.each([
  ["Clas: Contact", /Clas: there is no such field. Did you mean "Class"/],
  ["Source: { Delimter: x }", /Source.Delimter: there is no such field/],
  ["Source: { HeaderRow: three }", /Source.HeaderRow: it must be a whole number/],
  ["Source: { TimeZone: Mars/Base }", /Source.TimeZone must be/],
  ["Map:\n  Email: {Mail}", /Map.Email: put "\{Mail\}" in quotes/],
  ['Map: { Email: "{Mail" }', /Map.Email.Value: .*brace/],
  ["Map: { A: { Lookup: Organization } }", /Map.A.Lookup/],
  ["Blank: Maybe", /Blank: /],
  ["MaxFailed: some", /MaxFailed: /],
  ["Allow: [Contact]", /Allow: "Contact" must be Class\/Operation/],
  ["Signature: A/B\nClass: C", /Class: it cannot go with Signature/],
  ["Class: [a\nKey: b", /line \d/],
  ["just text", /set of fields/],
])("%j is refused, naming the field", async (text, message) => {
  await expect(parseTemplate(text, "t.yaml")).rejects.toMatchObject({
    code: "bad_template",
    message: expect.stringMatching(message),
  });
});
