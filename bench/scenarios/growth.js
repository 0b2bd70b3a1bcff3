import { rmSync } from "node:fs";
import { contactTable, importContacts, writeContactsCsv } from "../contacts.js";

/** One run of each size, whatever `--repeat` says, since the large one takes minutes. */
export async function growth(bench) {
  const measure = async ([rows]) => {
    await writeContactsCsv(bench.path("growth.csv"), rows);
    await bench.reset(contactTable);
    return importContacts(bench, "growth.csv", { Created: rows }).finally(() => rmSync(bench.path("growth.csv")));
  };
  const [small, large] = [bench.rows(1_000_000), bench.rows(10_000_000)];
  const baseline = await measure(small);
  bench.compare(`${large[1]} CSV rows`, await measure(large), `${small[1]} rows`, baseline, 12);
}
