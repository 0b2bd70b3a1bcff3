import { contactTable, copyContacts, writeContactsCsv } from "../contacts.js";

export async function apply(bench) {
  const [rows, many] = bench.rows(1_000_000);
  await writeContactsCsv(bench.path("contact.csv"), rows);
  const overContacts = (work) => async () => {
    await bench.reset(contactTable);
    await copyContacts(bench);
    await bench.sql("vacuum analyze contact", "checkpoint");
    return work();
  };
  const call = (operation, signature, expected) =>
    bench.rowgate(
      ["call", `${operation}&ClassName=Contact&Operation=Search&Signature=${encodeURIComponent(signature)}`],
      expected,
    );
  const { insert, batch, update, applied } = await bench.medians({
    insert: overContacts(() =>
      bench.psql(`insert into rowgate.message (object, object_id, subject)
        select 'Contact', contact_id, 'Welcome, ' || first_name from contact`),
    ),
    batch: overContacts(() =>
      call("ImportFile/Batch?Async=false", "Message/Save?Object=Contact&ObjectID={ID}&Subject=Welcome, {first_name}", {
        Created: rows,
      }),
    ),
    update: overContacts(() => bench.psql("update contact set city = 'Lowell'")),
    applied: overContacts(() => call("ImportFile/Apply?", "Contact/Save?ID={ID}&city=Lowell", { Updated: rows })),
  });
  bench.compare(`Batch of ${many} \`Message/Save\``, batch, "One INSERT", insert, 3);
  bench.compare(`Apply of ${many} \`Contact/Save\``, applied, "One UPDATE", update, 3);
}
