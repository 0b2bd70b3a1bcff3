import { beforeEach, describe, expect, test } from "vitest";
import { splitSql } from "../../src/configuration/split-sql.js";
import { counts, lines, useDatabase } from "../support/database.js";

const db = useDatabase();
const store = (ConfigurationType, ConfigurationKey, ConfigurationXml) =>
  db.call("ConfigurationEntry/Save", { parameters: { ConfigurationType, ConfigurationKey, ConfigurationXml } });

beforeEach(() =>
  db.sql(`drop schema public cascade; create schema public; delete from rowgate.configuration_entry;
    create table team (id serial primary key, code text, name text); insert into team (code, name) values ('T1', 'Blue');
    create table person (id serial primary key, email text, secret text, born date, team_id int references team);
    insert into person (email, secret, born) values ('a', 's1', '1990-01-01'), (null, 's2', '2000-01-01')`),
);

describe("class settings", () => {
  test("Label, Key and SearchColumns replace the defaults, given as XML or as JSON", async () => {
    await store("Class", "Team", '<Class Label="code"><SearchColumns>name</SearchColumns></Class>');
    await store("class", "person", '{ "Key": ["email"] }');
    expect(await db.call("Person/Save?Email=a&Team=T1")).toMatchObject({ id: 1, team_id: 1 });
    expect([
      await db.items("Team/SmartSearch?SmartSearch=Bl"),
      await db.items("Team/SmartSearch?SmartSearch=T"),
    ]).toMatchObject([[{ id: 1 }], []]);
  });

  test("a hidden column is written, but never shown or searched", async () => {
    await store("Class", "Person", "HiddenColumns: secret");
    const report = await db.import("person.csv", lines("id,secret,email", "1,new,b"), { key: "id" });
    expect((await db.audit(report))[0].Before).toEqual({ email: "a" });
    expect(await db.call("Person/Save?ID=1&Secret=newer")).not.toHaveProperty("secret");
    expect(await db.items("Person/SmartSearch?SmartSearch=newer")).toEqual([]);
    for (const query of ["Secret=x", "OrderBy=Secret", "SqlColumns=Secret"])
      await expect(db.call(`Person/Search?${query}`)).rejects.toThrow(/no column/);
  });

  test("ReadOnly refuses writes", async () => {
    await store("Class", "Person", "ReadOnly: true");
    await expect(db.call("Person/Delete?ID=1")).rejects.toMatchObject({ code: "not_allowed" });
  });

  test("RowByRow lets a trigger see the row before", async () => {
    await db.sql(`create function stamp() returns trigger language plpgsql as $$
        begin update person set secret = (select count(*) from person) where id = new.id; return null; end $$;
      create trigger stamp after insert on person for each row execute function stamp()`);
    await store("Class", "Person", "RowByRow: true");
    await db.import("person.csv", lines("email", "x", "y"));
    expect(await db.column("select secret from person where id > 2 order by id")).toEqual(["3", "4"]);
  });
});

test("a stored filter narrows a search, and a mistyped or blank one is refused", async () => {
  await store("Filter", "Person/NoEmail", "email is null or false -- none");
  expect(await db.items("Person/Search?Filter=no email&SqlColumns=ID")).toEqual([{ id: 2 }]);
  expect(await db.items("Person/Search?Filter=NoEmail&ID=1")).toEqual([]);
  await expect(db.call("Person/Search?Filter=NoEmial")).rejects.toMatchObject({ hint: 'Did you mean "NoEmail"?' });
  await expect(db.call("Person/Search?Filter=")).rejects.toMatchObject({ code: "unknown_parameter" });
});

describe("statements", () => {
  test("parameters are found outside strings, names, comments and operators", () => {
    expect(
      splitSql(`select '@a;', "@b", $x$@c;$x$, t @> @d, @D is null /* @e; */; -- @f\ndelete @g;`).map(
        ({ names }) => names,
      ),
    ).toEqual([["d", "D"], ["g"]]);
  });

  test("a query is an operation whose parameters are bound, typed and optional", async () => {
    await store(
      "Statement",
      "Report/Born",
      "select id, born from person where born >= @Since and (@Email is null or email = @Email) order by id",
    );
    expect(await db.call("Report/Born?Since=1980-01-01")).toEqual({
      RecordCount: 2,
      RecordStart: 0,
      Items: [
        { id: 1, born: "1990-01-01" },
        { id: 2, born: "2000-01-01" },
      ],
    });
    expect(await db.call("Report/Born?Since=1980-01-01&DisplaySize=1&RecordStart=1")).toMatchObject({
      RecordCount: 2,
      Items: [{ id: 2 }],
    });
    expect(await db.items("Report/Born?Since=1980-01-01&Email=' or ''='")).toEqual([]);
    await expect(db.call("Report/Born?Since=03/04/2025")).rejects.toMatchObject({ code: "bad_value" });
    await expect(db.call("Report/Born?Snice=1980-01-01")).rejects.toMatchObject({ hint: 'Did you mean "Since"?' });
  });

  test("a file's rows call a statement with the file's conventions and the Map's lookups", async () => {
    await store(
      "Statement",
      "Person/Move",
      "update person set born = @Born where email = @Email; update person set team_id = @TeamID where email = @Email",
    );
    const template = { Class: "Person", Operation: "Move", Map: { TeamID: { Value: "{Team}", Lookup: "Team.Code" } } };
    const report = await db.import("x.csv", lines("Email,Born,Team", "a,03/04/2025,T1", "b,25/12/2025,T9"), {
      template,
    });
    expect(counts(report)).toEqual({ Applied: 1, Failed: 1 });
    expect(await db.sql("select born, team_id from person where id = 1")).toEqual([
      { born: "2025-04-03", team_id: "1" },
    ]);
    expect(await db.call("Person/Move?Email=a")).toEqual({ RowsAffected: 1 });
  });

  test("a statement can replace Save", async () => {
    await store(
      "Statement",
      "Team/Save",
      "insert into team (code) select upper(@Code) where not exists (select from team where code = upper(@Code)) returning *",
    );
    expect(
      (await db.audit(await db.import("team.csv", lines("code", "t1", "t2")))).map((row) => [row.Status, row.ObjectID]),
    ).toEqual([
      ["Unchanged", null],
      ["Created", "2"],
    ]);
    expect(await db.call("Team/Save?Code=t3")).toMatchObject({ code: "T3" });
  });
});

test.each([
  ["Statment", "A/B", "select 1", /no ConfigurationType "Statment"/],
  ["Statement", "NoClass", "select 1", /does not name a class/],
  ["Statement", "A/B", "select nope from person", /"nope" does not exist/],
  ["Filter", "Person/X", "nope = 1", /"nope" does not exist/],
  ["Class", "Person", "Lable: email", /Lable: there is no such field/],
  ["Class", "Person", "Label: nope", /the column "nope"/],
  ["Class", "Nobody", "ReadOnly: true", /no class "Nobody"/],
  ["Class", "ImportFile", "ReadOnly: false", /built-in/],
  ["Transform", "t", "<xsl:stylesheet", /t/],
])("a %s %s of %j is refused and not stored", async (type, key, content, message) => {
  await expect(store(type, key, content)).rejects.toThrow(message);
  expect(await db.items("ConfigurationEntry/Search")).toEqual([]);
});

test("an Attachment can be saved from a file or from Base64, and an original cannot be changed", async () => {
  const saved = await db.call("Attachment/Save?Object=Person&ObjectID=1", { file: { name: "a.txt", content: "one" } });
  expect(await db.call(`Attachment/Save?ID=${saved.AttachmentID}&Content=dHdvIQ==`)).toMatchObject({
    Attachment: "a.txt",
    Object: "Person",
    Size: "4",
  });
  expect(String(await db.call(`Attachment/Download?ID=${saved.AttachmentID}`))).toBe("two!");
  await db.call(`Attachment/Delete?ID=${saved.AttachmentID}`);
  const { PreTransformID } = await db.call(
    `ImportFile/Select?ID=${(await db.import("team.csv", "code\nx\n")).ImportFileID}`,
  );
  for (const change of ["Delete?", "Save?Content=dHdvIQ==&", "Save?Attachment=y&"]) {
    await expect(db.call(`Attachment/${change}ID=${PreTransformID}`)).rejects.toThrow(/original of ImportFile/);
  }
});

test.each([
  ["Filter", "Message/Odd", "stat = 1"],
  ["Statement", "Message/Odd", "select stat"],
  ["Statement", "Message/Odd", "selec 1"],
])(
  "a %s with mistaken SQL is refused as the sender's mistake",
  async (ConfigurationType, ConfigurationKey, ConfigurationXml) => {
    const saving = db.call("ConfigurationEntry/Save", {
      parameters: { ConfigurationType, ConfigurationKey, ConfigurationXml },
    });
    await expect(saving).rejects.toMatchObject({ code: "bad_configuration" });
  },
);
