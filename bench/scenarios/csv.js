import { statSync, writeFileSync } from "node:fs";
import { contactColumns, contactTable, copyContacts, importContacts, writeContactsCsv } from "../contacts.js";

const storedBytesSql = `select sum(pg_total_relation_size(oid)) from pg_class
  where relnamespace = 'rowgate'::regnamespace and relkind = 'r'`;

export async function csv(bench) {
  const [rows, many] = bench.rows(1_000_000);
  await writeContactsCsv(bench.path("contact.csv"), rows);
  writeFileSync(bench.path("bulk.yaml"), "Engine: Bulk\n");
  const inEmptyTable = (load) => async () => {
    await bench.reset(contactTable);
    const result = await load();
    if (Number(await bench.sql("select count(*) from contact")) !== rows) throw new Error("Rows are missing.");
    return result;
  };
  const { copy, pgloader, bulk, first, again } = await bench.medians({
    copy: inEmptyTable(() => copyContacts(bench)),
    pgloader: inEmptyTable(() => loadWithPgloader(bench)),
    bulk: inEmptyTable(() => importContacts(bench, "contact.csv", { Created: rows }, "--template", "bulk.yaml")),
    first: inEmptyTable(async () => ({
      ...(await importContacts(bench, "contact.csv", { Created: rows })),
      stored: Number(await bench.sql(storedBytesSql)),
    })),
    async again() {
      await bench.sql("vacuum analyze contact", "checkpoint");
      return importContacts(bench, "contact.csv", { Unchanged: rows });
    },
  });
  bench.compare(`${many} CSV rows, keyed, audited, original stored`, first, "`\\copy`", copy, 2);
  const share = (first.stored / statSync(bench.path("contact.csv")).size).toFixed(2);
  console.log(`| Disk for that original and its audit | | The file | ${share} × | | | |`);
  bench.compare("The same, against pgloader", first, "pgloader", pgloader, 0.33);
  bench.compare("The same file again, all Unchanged", again, "`\\copy`", copy, 1.5);
  bench.compare("The same with the Bulk engine", bulk, "`\\copy`", copy, 1.4);
}

function loadWithPgloader(bench) {
  writeFileSync(
    bench.path("contact.load"),
    `load csv from 'contact.csv' with encoding utf-8 (${contactColumns})
     into ${pgloaderUrl(bench.url)} target table contact target columns (${contactColumns})
     with skip header = 1, fields terminated by ',', fields optionally enclosed by '"';`,
  );
  return bench.start("pgloader", ["--root-dir", bench.path("pgloader"), "--quiet", "contact.load"]).done;
}

/** pgloader has a notation of its own for a socket. */
function pgloaderUrl(given) {
  const url = new URL(given);
  const socket = url.searchParams.get("host") ?? (url.hostname.startsWith("%2F") && decodeURIComponent(url.hostname));
  const port = url.searchParams.get("port") || url.port || 5432;
  const account = [url.username, url.password].filter(Boolean).join(":");
  return `postgresql://${account}@${socket ? `unix:${socket}` : url.hostname}:${port}${url.pathname}`;
}
