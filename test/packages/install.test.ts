import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { folderWith, projectRoot, rowgate } from "../support/command.js";
import { counts, lines, useDatabase } from "../support/database.js";
import { shownCommands } from "../support/documents.js";

describe("the Mortgage package", () => {
  const db = useDatabase();

  test("installs with its sample data, and a second time changes nothing", async () => {
    const first = await db.call("ImportFile/PackageInstall?Package=MortgageSample");
    expect([counts(first), first.Warnings]).toEqual([
      { Created: 16 },
      [expect.stringMatching(/^Mortgage 1.0.0 was installed first/)],
    ]);
    for (const name of ["Mortgage", "MortgageSample"]) {
      const again = await db.engine.install(name);
      expect(counts(again)).toEqual({ Unchanged: again.Rows });
    }
    expect(await db.items("ImportFile/PackageList")).toMatchObject([
      { Package: "Appraisal", Installed: null },
      { Package: "Mortgage", Version: "1.0.0", Installed: "1.0.0" },
      { Package: "MortgageSample", Requires: "Mortgage 1.0", Installed: "1.0.0" },
    ]);
  });

  test("has working filters, statements and templates", async () => {
    expect((await db.items("Contact/Search?Filter=NoEmail")).map((contact) => contact.FirstName)).toEqual([
      "Farid",
      "Hiro",
    ]);
    expect(await db.items("Loan/Search?Filter=Jumbo")).toHaveLength(3);
    expect(await db.items("Loan/TotalsByState?State=CA")).toEqual([{ State: "CA", Loans: 2, UPBAmount: "3350000.00" }]);
    expect(await db.items("Contact/SharedEmails")).toEqual([]);
    const tape = lines("Loan Number,Unpaid Balance,Address,City,State", '100202,"$96,000.00",4 Mill Rd,Concord,NH');
    expect(counts(await db.import("tape.csv", tape, { template: "Loan Tape" }))).toEqual({ Updated: 1 });
  });

  test("makes no second Decision for a record unless its template is repeatable", async () => {
    const decide = (template) => db.call(`Decision/Save?Object=Loan&ObjectID=2&Template=${template}`);
    const idsOf = async (template) =>
      new Set((await Promise.all([1, 2, 3].map(() => decide(template)))).map((each) => each.DecisionID));
    expect([(await idsOf("High Risk Loan Analysis")).size, (await idsOf("Annual Review")).size]).toEqual([1, 3]);
    const forRecord = (record) => db.call(`Decision/Save?${record}&Template=High Risk Loan Analysis`);
    expect(await forRecord("Object=loan&ObjectID=02")).toEqual(await forRecord("Object=Loan&ObjectID=2"));
    await expect(forRecord("Object=Loan&ObjectID=9999")).rejects.toThrow(/No Loan has the ID 9999/);
    await expect(decide("Nope")).rejects.toThrow(/no DecisionTemplate "Nope"/);
    const template = { Signature: "Decision/Save?Object=Loan&ObjectID={Loan}&Template=High Risk Loan Analysis" };
    expect(counts(await db.import("x.csv", lines("Loan", 2, 3, 3), { template }))).toEqual({
      Created: 1,
      Unchanged: 2,
    });
  });

  test.each(["docs/packages.md", "docs/templates.md", "docs/configuration.md"])(
    "every command in %s runs as shown",
    async (page) => {
      for (const { args, printed } of shownCommands(page)) {
        const { code, stdout, stderr } = await rowgate(args, { database: db.url, cwd: projectRoot });
        expect([code, stderr]).toEqual([printed.join().includes("Failed") ? 3 : 0, ""]);
        expect(stdout.split("\n")).toEqual(expect.arrayContaining(printed));
      }
    },
  );

  test("an installed template brings its stylesheet and schema, and keeps what the transform made", async () => {
    const folder = join(projectRoot, "templates/vendor-xml");
    const installed = await db.engine.install(join(folder, "vendor.yaml"));
    const template = installed.ImportFile.replace(/^Setup\.|\.xml$/g, "");
    const report = await db.engine.import(join(folder, "vendor.xml"), { template });
    expect(counts(report)).toEqual({ Unchanged: 3 });
    const { PostTransformID } = await db.call(`ImportFile/Select?ID=${report.ImportFileID}`);
    expect(String(await db.call(`Attachment/Download?ID=${PostTransformID}`))).toContain("<LoanItem");
  });
});

describe("a package of one's own", () => {
  const db = useDatabase();
  const migration = (name, sql) =>
    `<PackageMigrationItem><PackageMigration>${name}</PackageMigration><Sql>${sql}</Sql></PackageMigrationItem>`;
  const install = (attributes, ...items) =>
    db.engine.install(
      folderWith({ "Setup.Shop.xml": `<ImportCollection ${attributes}>\n${items.join("\n")}</ImportCollection>` }),
    );
  const table = migration("1", "create table thing (code text primary key)");
  const filter =
    '<ConfigurationEntryItem ConfigurationType="Filter" ConfigurationKey="Thing/All"><ConfigurationXml>true</ConfigurationXml></ConfigurationEntryItem>';

  test.each([["<ThingItem><Nope>1</Nope></ThingItem>"], [migration("2", "create table other (); commit")]])(
    "leaves nothing when it fails midway: %s",
    async (bad) => {
      const report = await install("", table, filter, "<ThingItem><Code>a</Code></ThingItem>", bad);
      expect(report).toMatchObject({
        Status: "Error",
        Failed: 1,
        Created: 0,
        Error: expect.stringMatching(/whole or not at all[\s\S]*Line 5/),
      });
      expect(await db.column("select to_regclass('thing')")).toEqual([null]);
      for (const name of ["ConfigurationEntry", "Package", "PackageMigration"])
        expect(await db.items(`${name}/Search`)).toEqual([]);
    },
  );

  test("goes forward by new migrations, and never back", async () => {
    const template = `<ImportFileTemplateItem><ImportFileTemplate>T</ImportFileTemplate><Source><Delimiter>;</Delimiter></Source>
      <ImportFileMaps><ImportFileMapItem><ImportFileMap>Code</ImportFileMap><Value>{No}</Value></ImportFileMapItem></ImportFileMaps></ImportFileTemplateItem>`;
    await install('Version="1.9"', table, template);
    expect(counts(await db.import("thing.csv", "No\n1,5\n", { template: "T" }))).toEqual({ Created: 1 });
    expect(counts(await install('Version="1.10"', table, migration("2", "alter table thing add note text")))).toEqual({
      Unchanged: 1,
      Created: 1,
      Updated: 1,
    });
    await expect(install('Version="1.9"', table)).rejects.toThrow(/newer than 1.9/);
    expect((await install('Version="2"', migration("1", "drop table thing"))).Error).toMatch(
      /has changed since it was run/,
    );
  });

  test("is refused when what it requires cannot be had, or it names a file outside its folder", async () => {
    await expect(install('Version="3" Requires="Mortgage 9"')).rejects.toThrow(
      /requires Mortgage 9, which is not installed/,
    );
    const folder = folderWith({
      "outside.sql": "select 1",
      "p/Setup.P.xml":
        '<ImportCollection><PackageMigrationItem><Sql File="../outside.sql"/></PackageMigrationItem></ImportCollection>',
    });
    await expect(db.engine.install(join(folder, "p"))).rejects.toThrow(/not in its folder/);
  });

  test("cannot be slipped in as an ordinary file", async () => {
    const report = await db.import(
      "Setup.Shop.xml",
      `<ImportCollection>${migration("x", "drop table thing")}${filter}</ImportCollection>`,
      { template: { Allow: ["*/*", "PackageMigration/Save"] } },
    );
    expect(await db.errors(report)).toEqual([
      expect.stringMatching(/Only a package/),
      expect.stringMatching(/Only a package/),
    ]);
  });
});
