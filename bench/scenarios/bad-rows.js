import { contactColumns, contactTable, importContacts, states, writeContactsCsv } from "../contacts.js";

const constraints = [
  `create table state (state varchar(2) primary key); insert into state select unnest('{${states}}'::text[])`,
  "alter table contact add check (balance >= 0), add foreign key (state) references state",
];

export async function badRows(bench) {
  const [rows, many] = bench.rows(200_000);
  const spoil = (row, index) => {
    if (index % 200 === 50) return row.with(contactColumns.indexOf("balance"), "-1.00");
    return index % 200 === 150 ? row.with(contactColumns.indexOf("state"), "ZZ") : row;
  };
  await writeContactsCsv(bench.path("clean.csv"), rows);
  await writeContactsCsv(bench.path("spoilt.csv"), rows, spoil);
  const measure = (file, failed) => async () => {
    await bench.reset(contactTable, ...constraints);
    return importContacts(bench, file, { Created: rows - failed, Failed: failed });
  };
  const { clean, spoilt } = await bench.medians({
    clean: measure("clean.csv", 0),
    spoilt: measure("spoilt.csv", rows / 100),
  });
  bench.compare(`${many} rows, one in a hundred breaking a CHECK or a foreign key`, spoilt, "Clean", clean, 2);
}
