import { beforeEach, describe, expect, test } from "vitest";
import { counts, lines, useDatabase } from "../support/database.js";

const db = useDatabase({ chunkRows: 2 });
const load = (content, template, name = "contact.csv") => db.import(name, content, { template });

beforeEach(() =>
  db.sql(`drop schema public cascade; create schema public; truncate rowgate.message cascade; delete from rowgate.configuration_entry;
    create table organization (id serial primary key, name text, tax text);
    insert into organization (name, tax) values ('Acme', 't1'), ('Twin', 't2'), ('Twin', 't2');
    create table contact (id serial primary key, email text unique, status text, rate numeric check (rate < 10), organization_id int references organization)`),
);

describe("a template that is saved", () => {
  const save = (fields) =>
    db.call("ImportFileTemplate/Save", { parameters: { ImportFileTemplate: "T", Definition: JSON.stringify(fields) } });

  test.each([
    [{ Class: "Contcat" }, /Class: .*"Contact"/],
    [{ Class: "Contact", Operation: "Sav" }, /Operation: .*"Sav"/],
    [{ Class: "Contact", Map: { Emial: "{x}" } }, /Map.Emial: .*"Emial"/],
    [{ Class: "Contact", Key: ["Emial"] }, /Key: .*"Emial"/],
    [{ Class: "Contact", Map: { OrganizationID: { Lookup: "Organization.Tx" } } }, /Map.OrganizationID: .*"Tx"/],
    [{ Allow: ["Contct/*"] }, /Allow: .*"Contct"/],
    [{ Transform: "nope.xslt" }, /Transform: .*"nope.xslt"/],
    [{ ReportTo: "Nope/x" }, /ReportTo: .*"Nope"/],
    [{ Signature: "Contact/Save?Emial={x}" }, /Signature: .*"Emial"/],
    [{ Engine: "Bulk", Statement: "Contact/Nope" }, /Statement: .*"Nope"/],
    [{ EndImport: ["Message/Save?Subjct=x"] }, /EndImport: .*"Subjct"/],
  ])("is refused, naming the field, for %j", (fields, message) => expect(save(fields)).rejects.toThrow(message));

  test("can be read and saved back with its Map", async () => {
    const rules = { Email: { Value: "{Mail}", Required: true }, Status: { Translate: { J: "Active", N: null } } };
    const { Definition } = await save({ Class: "Contact", Key: ["Mail"], Map: rules });
    expect(Definition.Map).toEqual(rules);
    await db.call(
      `ImportFileMap/Delete?ID=${(await db.items("ImportFileMap/Search?ImportFileMap=Status"))[0].ImportFileMapID}`,
    );
    const [{ Definition: edited }] = await db.items("ImportFileTemplate/Search?ImportFileTemplate=T");
    expect((await save(edited)).Definition.Map).toEqual({ Email: rules.Email });
  });
});

test("a mistyped closing signature is refused before any row runs", async () => {
  const report = await load(lines("email", "a"), { EndImport: ["Message/Save?Subjct=x"] });
  expect([report.Status, report.Error, await db.column("select email from contact")]).toEqual([
    "Error",
    expect.stringMatching(/EndImport: .*"Subjct"/),
    [],
  ]);
});

describe("Map", () => {
  test("a value made of several cells is blank when they all are", async () => {
    await db.sql("insert into contact (email, status) values ('a-1', 'kept')");
    const rules = { Email: "{A}-{B}", Status: "{No} {Flat} {Street}" };
    const content = lines("A,B,No,Flat,Street", "a,1,,,", "b,2,,,High St", "c,3,4,,High St", ",,1,2,x", ",,1,2,y");
    expect(counts(await load(content, { Key: ["Email"], Blank: "Keep", Map: rules }))).toEqual({
      Unchanged: 1,
      Created: 2,
      Failed: 2,
    });
    expect(await db.column("select status from contact order by id")).toEqual(["kept", "High St", "4 High St"]);
  });

  test("Validate lists each Lookup that finds no record, or several", async () => {
    const Definition = JSON.stringify({
      Class: "Contact",
      Map: { OrganizationID: { Value: "{Tax}", Lookup: "Organization.Tax" } },
    });
    await db.call("ImportFileTemplate/Save", { parameters: { ImportFileTemplate: "Taxed", Definition } });
    const file = { name: "x.csv", content: lines("Tax", "t1", "t2", "t9") };
    const { ImportFileID } = await db.call("ImportFile/Create?Template=Taxed", { file });
    const { Problems } = await db.call(`ImportFile/Validate?ID=${ImportFileID}`);
    expect(Problems.map(({ Line }) => Line)).toEqual([3, 4]);
  });

  test("Translate replaces listed values, and Default takes blanks and the rest", async () => {
    const rules = {
      Status: { Value: "{Active}", Translate: { J: "Active", N: "Closed" }, Default: "Unknown" },
      Rate: { Default: "0.5" },
    };
    await load(lines("email;Active;rate", "a;J;1,5", "b;n;", "c;;2", "d;constructor;"), { Map: rules });
    expect(await db.column("select status || ' ' || rate from contact order by id")).toEqual([
      "Active 1.5",
      "Closed 0.5",
      "Unknown 2",
      "Unknown 0.5",
    ]);
  });

  test("Required, Pattern, an unlisted translation and a Lookup each fail their row by the file's column", async () => {
    const rules = {
      Email: { Value: "{Mail}", Required: true, Pattern: ".+@x" },
      Status: { Translate: { J: "Active" } },
      OrganizationID: { Value: "{Employer}", Lookup: "Organization.Tax" },
    };
    const report = await load(
      lines("Mail,Status,Employer", "a@x,J,t1", ",J,", "b@xy,J,", "c@x,Q,", "d@x,,t2", "e@x,,t9"),
      { Map: rules },
    );
    expect(await db.errors(report)).toEqual([
      expect.stringMatching(/^Line 3: Column "Mail" \(email\): a value is required/),
      expect.stringMatching(/^Line 4: Column "Mail" \(email\): the value "b@xy" does not match/),
      expect.stringMatching(/^Line 5: Column "Status": the value "Q" is not "J"/),
      expect.stringMatching(/^Line 6: Column "Employer".*"t2" matches Organization.tax in 2 records/),
      expect.stringMatching(/^Line 7: Column "Employer".*"t9" matches no Organization.tax/),
    ]);
    expect(await db.sql("select email, organization_id from contact")).toEqual([
      { email: "a@x", organization_id: "1" },
    ]);
  });

  test("Validate lists the rows that break the map's rules", async () => {
    await db.call("ImportFileTemplate/Save", {
      parameters: { Definition: "ImportFileTemplate: T\nMap: { Email: { Required: true } }" },
    });
    const reply = await db.call("ImportFile/Validate?Template=T", {
      file: { name: "contact.csv", content: lines("email,rate", "a,1", ",2") },
    });
    expect([reply.Status, reply.Problems.map((problem) => problem.Line)]).toEqual(["Validation Failed", [3]]);
  });
});

test("Signature runs any call for each row, and no cell changes its shape", async () => {
  await db.sql("insert into contact (email) values ('a')");
  const Signature = "Message/Save?Object=Contact&ObjectID={Who}&Subject=Hi {Name}";
  const report = await load(lines("Who,Name,Spare", "01,A&BodyText=x {Who},1", "2,B,1"), { Signature }, "x.csv");
  expect([counts(report), report.Warnings]).toEqual([{ Created: 1, Failed: 1 }, [expect.stringContaining('"Spare"')]]);
  expect(await db.items("Message/Search?Object=contact&ObjectID=1")).toMatchObject([
    { Object: "Contact", Subject: "Hi A&BodyText=x {Who}", BodyText: null },
  ]);
  expect(await db.errors(report)).toEqual([expect.stringMatching(/no Contact has the ID "2"/)]);
});

test("Blank: Keep leaves stored values, and Ignore leaves columns out without a warning", async () => {
  await load(lines("email,status,rate", "a,old,1"), {});
  const report = await load(lines("email,status,rate,note", "a,,2,x"), {
    Key: "email",
    Blank: "Keep",
    Ignore: ["Rate", "Note"],
  });
  expect([counts(report), report.Warnings]).toEqual([{ Unchanged: 1 }, []]);
});

describe("MaxFailed", () => {
  const file = lines("email,rate", "a,1", "b,x", "c,2", "d,3", "e,99");

  test.each(["2", "40%"])("%s lets a run with that many failed rows complete", async (MaxFailed) => {
    expect(counts(await load(file, { MaxFailed }))).toEqual({ Created: 3, Failed: 2 });
  });

  test.each([0, "1", "39%"])(
    "past %s the run leaves nothing behind, and its audit has every failure",
    async (MaxFailed) => {
      const report = await load(file, { MaxFailed, EndImport: "Message/Save?Subject=done" });
      expect(counts(report)).toEqual({
        Status: "Error",
        Error: expect.stringMatching(/^2 of 5 rows failed.*\nLine 3: /),
        Skipped: 3,
        Failed: 2,
      });
      expect((await db.audit(report)).map((row) => [row.Status, row.ObjectID])).toEqual(
        ["Skipped", "Failed", "Skipped", "Skipped", "Failed"].map((status) => [status, null]),
      );
      expect(await db.errors(report)).toEqual([
        expect.stringMatching(/^Line 3: Column "rate"/),
        expect.stringMatching(/^Line 6: Column "rate", value "99"/),
      ]);
      expect([await db.sql("select from contact"), await db.items("Message/Search")]).toEqual([[], []]);
    },
  );

  test("not even the table that the run made", async () => {
    await db.import("fresh.csv", lines("k,v", "1,a", ",b"), { create: true, key: "k", template: { MaxFailed: 0 } });
    expect(await db.column("select to_regclass('fresh')")).toEqual([null]);
  });
});

describe("EndImport", () => {
  test("closing signatures are filled from the report", async () => {
    await load(lines("email,rate", "a,1", "b,x"), {
      EndImport: ["Message/Save?Subject={ImportFile}: {Failed} of {Rows} failed"],
    });
    expect(await db.items("Message/Search?SqlColumns=Subject")).toEqual([{ Subject: "contact.csv: 1 of 2 failed" }]);
  });

  test("one that fails keeps the rows, and EndImport calls them all again, once", async () => {
    const EndImport = ["Message/Save?Subject=first", "Message/Save?Object=Contact&ObjectID=99"];
    const report = await load(lines("email", "a"), { EndImport });
    expect(counts(report)).toEqual({
      Status: "Error",
      Error: expect.stringMatching(/closing signature.*no Contact.*EndImport\?ID=/),
      Created: 1,
    });
    await db.sql("insert into contact (id) values (99)");
    for (const _ of [1, 2])
      expect(await db.call(`ImportFile/EndImport?ID=${report.ImportFileID}`)).toMatchObject({
        Status: "Complete",
        Error: null,
      });
    expect(await db.items("Message/Search")).toHaveLength(2);
  });
});

test("Async in a template makes Create queue the run, unless the call says otherwise", async () => {
  await db.call("ImportFileTemplate/Save?ImportFileTemplate=Later&Async=true");
  const create = async (extra) =>
    (
      await db.call(`ImportFile/Create?Template=Later${extra}`, {
        file: { name: "contact.csv", content: "email\na\n" },
      })
    ).Status;
  expect([await create(""), await create("&Async=false")]).toEqual(["Queued", "Stored"]);
  await db.engine.work({ untilIdle: true });
});

test("Bulk audits only its failed rows, and finishes with its statement", async () => {
  const parameters = { ConfigurationXml: "update contact set status = 'loaded'" };
  await db.call("ConfigurationEntry/Save?ConfigurationType=Statement&ConfigurationKey=Contact/Tidy", { parameters });
  const report = await load(lines("email,rate", "a,1", "b,2", "c,99", "d,3"), {
    Engine: "Bulk",
    Class: "Contact",
    Statement: "Tidy",
  });
  expect(counts(report)).toEqual({ Created: 3, Failed: 1 });
  expect(await db.audit(report)).toMatchObject([
    { Line: 4, Status: "Failed", Signature: "Contact/Save?email=c&rate=99" },
  ]);
  expect(await db.column("select distinct status from contact")).toEqual(["loaded"]);
});

describe("a batch sheet", () => {
  const header = "ClassName,Operation,ParameterString,Name,Email,Organization,Rate,Subject";

  test("each row names its call, later rows use earlier records, and a blank is an omitted parameter", async () => {
    const report = await load(
      lines(
        header,
        "Organization,Save,,New Co,,,,",
        "Contact,Save,Key=Email,,a,New Co,1,",
        "Contact,Save,Key=Email&Status=x%26y,,a,,,",
        "Message,Save,Object=Contact&ObjectID=1,,,,,Hi",
      ),
      {},
      "any.csv",
    );
    expect((await db.audit(report)).map((row) => [row.Status, row.Signature])).toEqual([
      ["Created", "Organization/Save?Name=New Co"],
      ["Created", "Contact/Save?Email=a&Organization=New Co&Rate=1&Key=Email"],
      ["Updated", "Contact/Save?Email=a&Key=Email&Status=x%26y"],
      ["Created", "Message/Save?Subject=Hi&Object=Contact&ObjectID=1"],
    ]);
    expect(await db.sql("select status, rate, organization_id from contact")).toEqual([
      { status: "x&y", rate: "1", organization_id: "4" },
    ]);
  });

  test("a row with an unknown name, or a call outside Allow, fails alone", async () => {
    const rows = [
      "Contact,Save,,,a,,,",
      "Contact,Save,,Stray,b,,,",
      "Contcat,Save,,,c,,,",
      "Contact,Delete,Key=Email,,a,,,",
      "ImportFileTemplate,Save,ImportFileTemplate=x,,,,,",
      ",Save,,,d,,,",
    ];
    const outcomes = async (template) =>
      (await db.audit(await load(lines(header, ...rows), template))).map((row) => row.Error ?? row.Status);
    expect(await outcomes({ Key: "Email" })).toEqual([
      "Created",
      expect.stringMatching(/no column "Name"/),
      expect.stringMatching(/no class "Contcat"/),
      expect.stringMatching(/Contact\/Delete is not allowed/),
      expect.stringMatching(/Only a package/),
      expect.stringMatching(/"ClassName" is blank/),
    ]);
    expect((await outcomes({ Key: "Email", Allow: ["Contact/*", "ImportFileTemplate/Save"] })).slice(3, 5)).toEqual([
      "Deleted",
      expect.stringMatching(/Only a package/),
    ]);
  });

  test("with a class given, its columns are only data", async () => {
    const report = await load(lines(header, "Organization,Delete,ID=1,,a,,,"), { Class: "Contact" });
    expect([counts(report), await db.column("select count(*) from organization")]).toEqual([{ Created: 1 }, ["3"]]);
  });
});
