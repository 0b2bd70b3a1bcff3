import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { rowgate } from "../support/command.js";
import { counts, useDatabase } from "../support/database.js";

const samples = process.env.ROWGATE_SAMPLES;

describe.skipIf(!samples)("public sample files (skipped unless ROWGATE_SAMPLES names their folder)", () => {
  const db = useDatabase();
  const load = async (file, options) =>
    counts(await db.engine.import(join(samples, file), { create: true, ...options }));
  const answers = async (sql) => Object.values((await db.sql(sql))[0]);

  test("world-cities.csv is created, then unchanged, and can be searched", async () => {
    const run = async (...args) => JSON.parse((await rowgate(args, { database: db.url })).stdout);
    const command = [
      "import",
      join(samples, "real/world-cities.csv"),
      "--class",
      "City",
      "--key",
      "geonameid",
      "--create",
      "--json",
    ];
    expect([counts(await run(...command)), counts(await run(...command))]).toEqual([
      { Created: 34032 },
      { Unchanged: 34032 },
    ]);
    expect((await run("call", "City/Search?country=Andorra")).Items.map((city) => city.name)).toEqual([
      "les Escaldes",
      "Andorra la Vella",
    ]);
    expect(await answers('select sum(geonameid) a, count(*) - count(subcountry) b from "City"')).toEqual([
      "116701561565",
      "123",
    ]);
    expect(await load("real/world-cities.csv", { class: "Place", key: "name,country,subcountry" })).toEqual({
      Created: 33909,
      Updated: 123,
    });
  });

  test("iso4217.xml gives its answers", async () => {
    expect(await load("real/iso4217.xml")).toEqual({ Created: 280 });
    expect(
      await answers(`select count(*) - count("Ccy") a, count(distinct "Ccy") b, min("CcyNbr") filter (where "CtryNm" = 'ALBANIA') c,
        count(*) filter (where "CcyMnrUnts" = 'N.A.') d from iso4217`),
    ).toEqual(["3", "179", "008", "13"]);
  });

  test("ne_1033_data.xlsx gives its answers", async () => {
    expect(await load("real/ne_1033_data.xlsx")).toEqual({ Created: 1036 });
    expect(await answers("select sum(quantity) a, min(ship_date) b from ne_1033_data")).toEqual(["2915", "2006-03-07"]);
    const first = await db.call("ne_1033_data/Select?ID=1");
    expect([first.fips, Object.keys(first).length - 1]).toEqual([31001, 14]);
  });

  test("the one row of null_byte.csv fails, naming the NUL byte", async () => {
    const report = await db.engine.import(join(samples, "csv/null_byte.csv"), { create: true });
    expect([counts(report), await db.errors(report)]).toEqual([{ Failed: 1 }, [expect.stringContaining("NUL")]]);
  });
});
