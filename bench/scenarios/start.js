import { contactTable, importContacts, writeContactsCsv } from "../contacts.js";

export async function start(bench) {
  await writeContactsCsv(bench.path("ten.csv"), 10);
  await bench.reset(contactTable);
  const { node, help, ten } = await bench.medians(
    {
      node: () => bench.start(process.execPath, ["-e", "0"]).done,
      help: () => bench.rowgate(["--help"]),
      async ten() {
        await bench.sql("truncate contact");
        return importContacts(bench, "ten.csv", { Created: 10 });
      },
    },
    bench.repeat * 3,
  );
  bench.compare("`rowgate --help`", help, "`node -e 0`", node, 3);
  bench.compare("A ten-row import on a running server", ten, "`node -e 0`", node, 15);
}
