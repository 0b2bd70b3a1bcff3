import { contactColumns, contactTable, writeContactsCsv } from "../contacts.js";

export async function csv(bench) {
  const rows = 1_000_000 * bench.scale;
  await writeContactsCsv(bench.path("contact.csv"), rows);
  const { copy, first } = await bench.medians({
    async copy() {
      await bench.reset(contactTable);
      return bench.psql(`\\copy contact (${contactColumns}) from contact.csv csv header`);
    },
    async first() {
      await bench.reset(contactTable);
      return bench.rowgate(["import", "contact.csv", "--key", "email", "--json"], { Created: rows });
    },
  });
  bench.compare(`${rows.toLocaleString("en")} CSV rows, keyed, audited, original stored`, first, "`\\copy`", copy, 3.5);
}
