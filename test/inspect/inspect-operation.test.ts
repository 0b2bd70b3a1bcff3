import { beforeAll, expect, test } from "vitest";
import { suggestDestinations } from "../../src/inspect/suggest-destinations.js";
import { counts, lines, useDatabase } from "../support/database.js";
import { formType, makeToken, useServer } from "../support/serve.js";

const db = useDatabase();
const http = useServer(db);

beforeAll(() =>
  db.sql(`create table firm (firm_id serial primary key, name text);
    insert into firm (name) values ('Acme');
    create table person (person_id serial primary key, email text, first_name text, last_name text, joined date,
      firm_id int references firm)`),
);

const partnerFile = lines("Email,Given name,Surname,Firm name,Notes", "ada@example.com,Ada,Abbott,Acme,x");

async function store(content, token = http.token) {
  return (await http.post("ImportFile/Create?FileName=partner.csv", "text/csv", content, { token })).json.ImportFileID;
}
const call = (operation, values, token = http.token) =>
  http.post(`ImportFile/${operation}`, formType, String(new URLSearchParams(values)), { token });
const byName = ({ Columns }, field) => Object.fromEntries(Columns.map((column) => [column.Name, column[field]]));

test("a stored file's columns are matched by name, and the rest only get suggestions", async () => {
  const ID = await store(partnerFile);
  const { json } = await call("Inspect", { ID, Class: "Person" });
  expect(byName(json, "Destination")).toEqual({
    Email: "email",
    "Given name": null,
    Surname: null,
    "Firm name": null,
    Notes: null,
  });
  expect(byName(json, "Suggestion")).toEqual({
    Email: null,
    "Given name": "first_name",
    Surname: "last_name",
    "Firm name": "firm",
    Notes: null,
  });
  expect(json).toMatchObject({ Rows: 1, Refusal: null, Destinations: expect.arrayContaining(["firm_id", "firm"]) });
  expect((await db.call(`ImportFile/Select?ID=${ID}`)).Status).toBe("Stored");
});

test("a call's Map and Ignore decide the inspection, the preview and the import alike", async () => {
  const map = JSON.stringify({ first_name: "{Given name}", firm: "{Firm name}" });
  const settings = { ID: await store(partnerFile), Class: "Person", Map: map, Ignore: '["Email","Surname","Notes"]' };
  const { json } = await call("Inspect", settings);
  expect(byName(json, "Destination")).toMatchObject({ Email: null, "Given name": "first_name", "Firm name": "firm" });
  expect(counts((await call("Preview", settings)).json)).toEqual({ Created: 1 });
  expect((await call("Import", settings)).json).toMatchObject({ Created: 1, Warnings: [] });
  expect(await db.sql("select email, first_name, firm_id from person")).toEqual([
    { email: null, first_name: "Ada", firm_id: "1" },
  ]);
});

test("a file that would be refused still shows its matches, with the refusal, until a setting settles it", async () => {
  const settings = { ID: await store(lines("Email,Joined", "a@example.com,03/04/2025")), Class: "Person" };
  const { json } = await call("Inspect", settings);
  expect(json.Refusal.Code).toBe("file_ambiguous");
  expect(byName(json, "Destination")).toEqual({ Email: "email", Joined: "joined" });
  expect((await call("Inspect", { ...settings, DateFormat: "dd/MM/yyyy" })).json.Refusal).toBeNull();
});

test.each(['{"firm_id":{"Value":"{Notes}","Lookup":"Firm.name"}}', '{"email":{"Pattern":"(a+)+"}}', "[1]", "email"])(
  "a call's Map cannot be %s",
  async (map) => {
    const { json } = await call("Import", { ID: await store(partnerFile), Class: "Person", Map: map });
    expect(json.Error).toMatchObject({ Code: "bad_parameter", Message: expect.stringContaining("Map") });
  },
);

test("a token inspects only its own files, against classes that it may save to", async () => {
  const token = await makeToken(db.engine, "ImportFile/*,Person/Save");
  const [own, others] = [await store(partnerFile, token), await store(partnerFile)];
  const statusOf = async (ID, Class) => (await call("Inspect", { ID, Class }, token)).status;
  expect([await statusOf(own, "Person"), await statusOf(own, "Firm"), await statusOf(others, "Person")]).toEqual([
    200, 403, 403,
  ]);
});

test("a Map does not let a token write to a class beyond its rights", async () => {
  const token = await makeToken(db.engine, "ImportFile/*,Person/Save");
  const map = JSON.stringify({ firm_name: "{Surname}" });
  const { text } = await call("Import", { ID: await store(partnerFile, token), Class: "Person", Map: map }, token);
  expect(text).toContain("does not allow Firm/Save");
  expect(await db.column("select name from firm")).toEqual(["Acme"]);
});

test.each([
  ["E-mail address", "Email"],
  ["ZIP", "PostalCode"],
  ["Loan #", "LoanNumber"],
  ["Adress", "Address"],
  ["Last name", undefined],
  ["?", undefined],
])("the header %s suggests %s", (header, destination) => {
  const free = ["Email", "PostalCode", "LoanNumber", "Address", "FirstName"];
  expect(suggestDestinations([header], free).get(header)).toBe(destination);
});

test("a destination is suggested once, for the header most like it", () => {
  expect([...suggestDestinations(["Work email", "E.mail"], ["email"])]).toEqual([["E.mail", "email"]]);
});
