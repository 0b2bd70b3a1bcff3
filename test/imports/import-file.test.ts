import { createHash, randomBytes } from "node:crypto";
import { Readable } from "node:stream";
import { beforeEach, describe, expect, test } from "vitest";
import { counts, lines, useDatabase } from "../support/database.js";

const db = useDatabase({ chunkRows: 2 });
const contacts = () => db.sql("select email, name from contact order by id");
const upload = (content, name = "contact.csv") => ({ file: { name, content } });

beforeEach(() =>
  db.sql(`drop schema public cascade; create schema public;
    create table contact (id serial primary key, email text, name text, born date, amount numeric,
      loud text generated always as (upper(name)) stored)`),
);

describe("the life of an ImportFile", () => {
  test("Create stores, Validate writes no record, Import runs, and each status is logged", async () => {
    const stored = await db.call("ImportFile/Create?Key=Email", upload(lines("Email,Name", "a,Ann", "b,Bo", "a,Anna")));
    const { ImportFileID: ID } = stored;
    expect(stored).toMatchObject({ ImportFile: "contact.csv", Status: "Stored" });
    expect(await db.call(`ImportFile/Validate?ID=${ID}`)).toMatchObject({
      Status: "Validated",
      Rows: 3,
      Pending: 3,
      Problems: [],
    });
    expect(await contacts()).toEqual([]);
    expect(await db.call(`ImportFile/Import?ID=${ID}`)).toEqual({
      ImportFileID: ID,
      ImportFile: "contact.csv",
      Status: "Complete",
      Rows: 3,
      Created: 2,
      Updated: 1,
      Unchanged: 0,
      Deleted: 0,
      Applied: 0,
      Skipped: 0,
      Failed: 0,
      Pending: 0,
      Error: null,
      Warnings: [],
    });
    expect(await db.call(`ImportFile/EndImport?ID=${ID}`)).toMatchObject({ Status: "Complete" });
    await expect(db.call(`ImportFile/Import?ID=${ID}`)).rejects.toMatchObject({ code: "wrong_status" });
    expect(await db.statuses(stored)).toEqual([
      "Stored",
      "Awaiting Validation",
      "Validated",
      "Awaiting Import",
      "Pending",
      "Ending",
      "Complete",
    ]);
    expect(
      (await db.items(`ImportLog/Search?ImportFileID=${ID}`)).every(
        (row) => row.CreatedBy && row.Reason && row.CreatedDate,
      ),
    ).toBe(true);
  });

  test("Validate lists every problem by line", async () => {
    const reply = await db.call(
      "ImportFile/Validate?Key=Email",
      upload(lines("Email,Born,Amount", "a,soon,x", "b,,", ",,1")),
    );
    expect(reply).toMatchObject({ Status: "Validation Failed", Error: expect.stringMatching(/^3 problems/) });
    expect(reply.Problems.map((problem) => problem.Line)).toEqual([2, 2, 4]);
    expect(await db.items(`ImportFileProblem/Search?ImportFileID=${reply.ImportFileID}`)).toHaveLength(3);
  });

  test("Validate names a broken file, and leaves no table behind for Create", async () => {
    expect(await db.call("ImportFile/Validate", upload('email\n"a\n'))).toMatchObject({
      Status: "Validation Failed",
      Error: expect.stringMatching(/quote/),
    });
    expect(await db.call("ImportFile/Validate?Create=true", upload("a,b\n1,2\n", "fresh.csv"))).toMatchObject({
      Status: "Validated",
    });
    expect(await db.column("select to_regclass('fresh')")).toEqual([null]);
  });

  test("EndImport is refused while rows have not run", async () => {
    const { ImportFileID } = await db.call("ImportFile/Create", upload("email\na\n"));
    await expect(db.call(`ImportFile/EndImport?ID=${ImportFileID}`)).rejects.toMatchObject({ code: "wrong_status" });
  });

  test("a run that ended in Error can be imported again with the setting that it lacked", async () => {
    const refused = await db.import("contact.csv", lines("email,born", "a,03/04/2025"));
    expect(refused.Error).toMatch(/"born".*03\/04\/2025.*Nothing was imported.*--date-format/);
    expect(counts(await db.call(`ImportFile/Import?ID=${refused.ImportFileID}&DateFormat=dd/MM/yyyy`))).toEqual({
      Created: 1,
    });
    expect(await db.column("select born from contact")).toEqual(["2025-04-03"]);
  });

  test("the original is kept byte for byte, however it was streamed", async () => {
    const pieces = [randomBytes(700_000), randomBytes(1_500_000), randomBytes(3)];
    const whole = Buffer.concat(pieces);
    const { ImportFileID } = await db.call("ImportFile/Create", upload(Readable.from(pieces), "any.bin"));
    const { PreTransformID } = await db.call(`ImportFile/Select?ID=${ImportFileID}`);
    expect(await db.call(`Attachment/Select?ID=${PreTransformID}`)).toMatchObject({
      Attachment: "any.bin",
      FileObject: "Database",
      Size: "2200003",
      Sha256: createHash("sha256").update(whole).digest("hex"),
    });
    expect((await db.call(`Attachment/Download?ID=${PreTransformID}`)).equals(whole)).toBe(true);
  });

  test("a stream that breaks off leaves no ImportFile and no bytes", async () => {
    const stored = () =>
      db.column("select (select count(*) from rowgate.import_file) + count(*) from rowgate.attachment_block");
    const before = await stored();
    async function* content() {
      yield randomBytes(3_000_000);
      throw new Error("cut off");
    }
    await expect(db.call("ImportFile/Create", upload(content()))).rejects.toThrow(/cut off/);
    expect(await stored()).toEqual(before);
  });
});

describe("a broken file changes nothing", () => {
  const good = lines("email,name", "a,1", "b,2", "c,3", "d,4", "e,5");
  const records = "<r><p><email>a</email></p><p><email>b</email></p>\n<p><email>c</email></p>\n<p><ema";

  test.each([
    ["an unclosed quote", `${good}f,"six\n`, {}, /line 7.*quote|quote.*line 7/is],
    ["truncated XML", records, {}, /line 3/i],
    ["a missing key column", good, { key: "born" }, /no "born" column.*"email" and "name"/],
    ["a key that the table lacks", good, { key: "emial" }, /no column "emial".*Did you mean "email"/],
    ["no column that matches", lines("x,y", "1,2"), {}, /No column of contact.csv/],
    ["an empty file", "", {}, /empty/],
    ["a class that does not exist", good, { class: "Contacts2" }, /no class "Contacts2".*--create/],
    ["a placeholder that names no column", good, { template: { Map: { name: "{Nom}" } } }, /\{Nom\} names no column/],
    ["a built-in class that is read-only", lines("Status", "x"), { class: "ImportFile" }, /read-only/],
  ])("%s", async (_, content, options, error) => {
    const report = await db.import("contact.csv", content, options);
    expect(counts(report)).toEqual({ Status: "Error", Error: expect.stringMatching(error) });
    expect(report.Error).toContain("Nothing was imported.");
    expect([await contacts(), await db.audit(report)]).toEqual([[], []]);
  });

  test("a truncated workbook", async () => {
    await db.import("contact.csv", good);
    const workbook = await db.call("Contact/Search?Output=Excel&SqlColumns=email");
    await db.sql("truncate contact");
    const report = await db.import("contact.xlsx", workbook.subarray(0, workbook.length - 200));
    expect([counts(report), await contacts()]).toEqual([
      { Status: "Error", Error: expect.stringMatching(/contact.xlsx/) },
      [],
    ]);
  });
});

describe("matching columns", () => {
  const withIds = lines("ID,Email,Loud,Extra", "900,a,X,1");

  test("a partner's id column is refused with no key, ignored with another, and used when Key names it", async () => {
    expect((await db.import("contact.csv", withIds)).Error).toMatch(/sender's own.*--key id/);
    expect((await db.import("contact.csv", withIds, { key: "email" })).Warnings).toEqual([
      'Column "ID" was not imported: the database makes up Contact.id.',
      'Column "Loud" was not imported: the database computes Contact.loud.',
      'Column "Extra" matched nothing in Contact and was not imported.',
    ]);
    await db.import("contact.csv", withIds, { key: "id" });
    expect(await db.column("select id from contact order by 1")).toEqual(["1", "900"]);
  });

  test("a column's convention is decided from all its values, in whichever chunk they are", async () => {
    await db.import(
      "contact.csv",
      lines("born;amount", "03/04/2025;1,500", "01/02/2025;2", "05/06/2025;3", "25/12/2025;13,75"),
    );
    expect((await db.sql("select born, amount from contact order by id"))[0]).toEqual({
      born: "2025-04-03",
      amount: "1.500",
    });
  });

  test("XML attributes and child elements are columns, and an absent element is left alone", async () => {
    await db.sql("insert into contact (email, name) values ('b', 'Bo')");
    const xml = '<Export><People><P email="a"><Name>Ann</Name></P><P email="b"/></People></Export>';
    expect(counts(await db.import("x.xml", xml, { class: "Contact", key: "email" }))).toEqual({
      Created: 1,
      Unchanged: 1,
    });
  });

  test("a bare name shared with a built-in class is refused as ambiguous", async () => {
    await db.sql("create table attachment (note text)");
    expect((await db.import("attachment.csv", "note\nx\n")).Error).toMatch(/built-in.*--class public.Attachment/);
    expect(counts(await db.import("attachment.csv", "note\nx\n", { class: "public.attachment" }))).toEqual({
      Created: 1,
    });
  });
});

describe("creating the table", () => {
  const columnsOf = (table) =>
    db.column(
      "select attname || ' ' || format_type(atttypid, atttypmod) from pg_attribute where attrelid = $1::regclass and attnum > 0",
      [table],
    );

  test("types come from all the rows, with text wherever a number would lose something", async () => {
    const file = lines(
      'id,Zip,Big,Huge,Price,Day,Late,Say "hi"); drop table contact; --',
      "1,10001,1,1,1,2024-01-31,1,true",
      "2,10002,2,2,2,2024-02-01,2,false",
      "3,02134,3000000000,12345678901234567890123,2.50,2024-02-02,n/a,true",
    );
    const load = async () =>
      counts(await db.import("x.csv", file, { class: "Sale", key: "id", create: true, delimiter: "," }));
    expect([await load(), await load()]).toEqual([{ Created: 3 }, { Unchanged: 3 }]);
    expect(await columnsOf('"Sale"')).toEqual([
      "SaleID integer",
      "id integer",
      "Zip text",
      "Big bigint",
      "Huge text",
      "Price numeric",
      "Day date",
      "Late text",
      'Say "hi"); drop table contact; -- boolean',
    ]);
    await expect(db.sql('insert into "Sale" (id) values (1)')).rejects.toThrow(/unique/);
  });

  test("a header longer than PostgreSQL allows still finds its column", async () => {
    const file = lines(`k,${"How satisfied were you, é, ".replaceAll(",", "").repeat(4)}?`, "1,very");
    const load = async () => db.import("survey.csv", file, { key: "k", create: true });
    expect([counts(await load()), await load()]).toEqual([
      { Created: 1 },
      expect.objectContaining({ Unchanged: 1, Warnings: [] }),
    ]);
  });

  test("a file that is refused makes no table", async () => {
    for (const [content, key] of [['a\n"1\n'], ["a\n1\n", "b"], ["a\n03/04/2025\n"]]) {
      expect((await db.import("fresh.csv", content, { key, create: true })).Status).toBe("Error");
    }
    expect(await db.column("select to_regclass('fresh')")).toEqual([null]);
  });

  test("two imports that both find the table missing make it once", async () => {
    const reports = await Promise.all(
      [1, 2].map((n) => db.import("twice.csv", `a\n${n}\n`, { key: "a", create: true })),
    );
    expect(reports.map(counts)).toEqual([{ Created: 1 }, { Created: 1 }]);
  });
});
