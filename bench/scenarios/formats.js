import { writeFileSync } from "node:fs";
import { utils, write } from "@e965/xlsx";
import {
  contactColumns,
  contactRows,
  contactTable,
  importContacts,
  writeContactsCsv,
  writeItems,
} from "../contacts.js";

export async function formats(bench) {
  const [rows, many] = bench.rows(200_000);
  await writeContactsCsv(bench.path("rows.csv"), rows);
  await writeItems(bench.path("rows.xml"), "<Contacts>\n", contactRows(rows), asElement, "</Contacts>\n");
  writeFileSync(bench.path("rows.xlsx"), asWorkbook(contactRows(rows)));
  const measure = (file) => async () => {
    await bench.reset(contactTable);
    return importContacts(bench, file, { Created: rows });
  };
  const { csv, xlsx, xml } = await bench.medians({
    csv: measure("rows.csv"),
    xlsx: measure("rows.xlsx"),
    xml: measure("rows.xml"),
  });
  bench.compare(`${many} rows as xlsx`, xlsx, "CSV", csv, 3);
  bench.compare(`${many} rows as XML`, xml, "CSV", csv, 3);
}

function asElement(row) {
  return `<Contact>${contactColumns.map((name, place) => `<${name}>${row[place]}</${name}>`).join("")}</Contact>\n`;
}

/** As Excel saves it: shared strings, and typed cells for numbers, dates and truth values. */
function asWorkbook(rows) {
  const typed = { balance: Number, born: (text) => new Date(text), active: (text) => text === "true" };
  const cells = Array.from(rows, (row) => row.map((text, place) => typed[contactColumns[place]]?.(text) ?? text));
  const sheet = utils.aoa_to_sheet([contactColumns, ...cells], { dense: true, UTC: true });
  return write(utils.book_new(sheet, "Contacts"), { type: "buffer", bookSST: true, compression: true });
}
