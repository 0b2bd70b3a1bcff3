import { beforeAll, describe, expect, test } from "vitest";
import { counts, useDatabase } from "../support/database.js";
import { eventually, formType, serveForTest, useServer, workForTest } from "../support/serve.js";

const db = useDatabase();
const http = useServer(db);
beforeAll(() => db.engine.install("MortgageSample"));

const decided = (template) =>
  db.column(
    `select l."Loan" from "Decision" d join "DecisionTemplate" t using ("DecisionTemplateID")
     join "Loan" l on l."LoanID"::text = d."ObjectID" where t."DecisionTemplate" = $1 order by 1`,
    [template],
  );
const firstNames = async (reply) => (await reply).json.Items.map((item) => item.FirstName);

describe("URLs as people type them", () => {
  test("Apply.ashx welcomes each contact of a postal code", async () => {
    const { json } = await http.send(
      "Apply.ashx/Contact/Search?PostalCode=90210&Signature=Message/Save?Object=Contact%26&ObjectID={ContactID}&Subject=Welcome, {FirstName}",
    );
    expect(json).toMatchObject({ Status: "Complete", RowsAffected: 2 });
    expect(await db.column("select subject from rowgate.message order by 1")).toEqual([
      "Welcome, Chloé",
      "Welcome, Dmitri",
    ]);
  });

  test("a comparison chooses the loans that get a decision", async () => {
    const { json } = await http.send(
      "ImportFile.ashx/Apply?ClassName=Loan&Operation=Search&UPBAmount>=1000000&Signature=Decision/Save?Object=Loan%26ObjectID={LoanID}%26Template=High Risk Loan Analysis",
    );
    expect(json).toMatchObject({ Status: "Complete", RowsAffected: 3 });
    expect(await decided("High Risk Loan Analysis")).toEqual(["100201", "100203", "123123"]);
  });

  test("a SmartSearch can be the query", async () => {
    await http.send(
      "ImportFile/Apply?ClassName=Loan&Operation=SmartSearch&SmartSearch=123123&Signature=Decision/Save?Object=Loan%26ObjectID={LoanID}%26Template=Hello World",
    );
    expect(await decided("Hello World")).toEqual(["123123"]);
  });

  test("a Batch that changes what its query matches is finished by a worker", async () => {
    const { json } = await http.send(
      "Import/ImportFile.ashx/Batch?ClassName=Contact&Operation=Search&State=MA&Signature=Contact/Save?ID={ContactID}%26State=NH",
    );
    expect(json).toMatchObject({ Status: "Queued", Rows: 3 });
    await db.engine.work({ untilIdle: true });
    expect(counts((await http.send(`ImportFile/Select?ID=${json.ImportFileID}`)).json)).toEqual({ Updated: 3 });
    expect(await firstNames(http.send("Contact/Search?State=MA"))).toEqual([]);
  });

  test("a monthly BatchQueue is stored with its next run, and deletes nothing now", async () => {
    const { status } = await http.send(
      "Contact/Contact.ashx/Schedule/BatchQueue?Filter=NoEmail&Operation=Delete&Schedule=Monthly on the 1st at 3:00am",
    );
    expect(status).toBe(202);
    expect((await http.send("Schedule/Search")).json.Items).toMatchObject([
      { Schedule: "Monthly on the 1st at 3:00am", NextRun: expect.stringMatching(/^\d{4}-/) },
    ]);
    expect(await firstNames(http.send("Contact/Search?Filter=NoEmail"))).toEqual(["Farid", "Hiro"]);
  });

  test("a name full of special characters passes through a signature unchanged", async () => {
    const name = `A&B=%20 {Email} +'"<b>`;
    const { json } = await http.send(`Contact/Save?FirstName=${encodeURIComponent(name)}&Email=odd@example.com`);
    await http.send(
      `Apply.ashx/Contact/Search?ID=${json.ContactID}&Signature=Message/Save?Object=Contact%26ObjectID={ContactID}%26Subject={FirstName}`,
    );
    expect(await db.column("select subject from rowgate.message where object_id = $1", [json.ContactID])).toEqual([
      name,
    ]);
  });
});

test.each(["Contact/Search", "contact/search", "Contact.ashx/Search", "Crm/Contact.ashx/ListWhere"])(
  "%s is the same call",
  async (path) => {
    expect(await firstNames(http.send(`${path}?City=Beverly+Hills&ContactID%3E%3D4`))).toEqual(["Dmitri"]);
  },
);

test("a lone % is a character, in the query or in the path", async () => {
  expect((await http.send("Property/Save?Address=100% sure")).json.Address).toBe("100% sure");
  expect((await http.send("100%/Search")).json.Error.Code).toBe("unknown_class");
});

test("raw UTF-8 in a URL is read as UTF-8, as curl sends it", async () => {
  const head = `Host: localhost\r\nAuthorization: Bearer ${http.token}\r\nConnection: close`;
  expect(await http.sendBytes(`GET /Contact/Search?FirstName=Chloé HTTP/1.1\r\n${head}\r\n\r\n`)).toContain(
    '"LastName":"Castillo"',
  );
});

test("the Queue form replies 202, and Queue/Select follows the call to its result", async () => {
  workForTest(db.engine);
  const { status, json } = await http.post("Property/Queue/Save", formType, "City=Dover");
  expect(status).toBe(202);
  await eventually(async () =>
    expect((await http.send(`Queue/Select?ID=${json.MessageID}`)).json).toMatchObject({
      Status: "Complete",
      Result: { City: "Dover" },
    }),
  );
});

test("everything is under the base path, and nothing outside it", async () => {
  const based = await serveForTest(db.engine, { basePath: "tools/import/" });
  expect(based.url).toMatch(/:\d+\/tools\/import\/$/);
  for (const path of ["Loan/Search", "health", "metrics", "openapi.json", "sign-in", "/tools/import"]) {
    expect([path, (await based.send(path)).status]).toEqual([path, 200]);
  }
  for (const path of ["/Loan/Search", "/health", "/tools/importLoan/Search"]) {
    expect([path, (await based.send(path)).status]).toEqual([path, 404]);
  }
});

test.each([
  [
    "a mistyped filter",
    "Apply.ashx/Contact/Search?Sate=NH&Signature=Contact/Save?ID={ContactID}%26Status=x",
    /"Sate".*State/,
  ],
  ["an unknown placeholder", "Apply.ashx/Contact/Search?Signature=Contact/Save?ID={ContactID}%26Status={Nope}", /Nope/],
  [
    "a forgotten %26",
    "Apply.ashx/Contact/Search?Signature=Contact/Save?ID={ContactID}&Status=x",
    /ID=\{ContactID\}%26Status=x/,
  ],
  ["an unreadable schedule", "Contact/Schedule/Save?Status=x&Schedule=Now and then", /Now and then/],
  ["a value of the wrong type", "Loan/Search?UPBAmount>=lots", /lots/],
  ["an unknown output", "Contact/Save?Status=x&Output=Pdf", /Pdf/],
  ["a path that is no call", "Contact", /Class\/Operation/],
])("%s is a 400 that names it, and touches no row", async (_, path, naming) => {
  const before = await db.column("select count(*) from rowgate.import_file");
  const { status, json } = await http.send(path);
  expect(status).toBe(400);
  expect(`${json.Error.Message} ${json.Error.Hint}`).toMatch(naming);
  expect(await db.column(`select 1 from "Contact" where "Status" is not null`)).toEqual([]);
  expect(await db.column("select count(*) from rowgate.import_file")).toEqual(before);
});

test.each([
  ["Contcat/Search", 404, "unknown_class"],
  ["Contact/Serach", 404, "unknown_operation"],
  ["Contact/Select?ID=999", 404, "not_found"],
  ["ImportFile/Pause?ID=1", 409, "wrong_status"],
  ["Loan/Save?UPBAmount=-1", 422, "record_refused"],
])("%s is a %i", async (path, status, Code) => {
  expect(await http.send(path)).toMatchObject({ status, json: { Error: { Code } } });
});
