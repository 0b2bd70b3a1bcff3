import { openAsBlob } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { contactTable, writeContactsCsv } from "../contacts.js";

/** Searches a small table every 20 ms for as long as the same server imports a large file. */
export async function search(bench) {
  const [rows, many] = bench.rows(1_000_000);
  await writeContactsCsv(bench.path("contact.csv"), rows);
  await bench.reset(
    contactTable,
    "create table branch as select n as id, 'Branch ' || n as name from generate_series(1, 1000) n",
  );
  const result = await bench.withServer(async (url, authorization) => {
    const send = async (call, options) => {
      const response = await fetch(url + call, { ...options, headers: { authorization, "content-type": "text/csv" } });
      if (!response.ok) throw new Error(await response.text());
      return response.json();
    };
    // A server's first second goes to opening connections and compiling, import or no import.
    for (let round = 0; round < 10; round++)
      await Promise.all(Array.from({ length: 10 }, () => send("Branch/Search?name=Branch 7")));
    const body = await openAsBlob(bench.path("contact.csv"));
    let isImporting = true;
    const searches = [];
    const keepSearching = async () => {
      while (isImporting) {
        const startedAt = performance.now();
        searches.push(send("Branch/Search?name=Branch 7").then(() => performance.now() - startedAt));
        await setTimeout(20);
      }
    };
    const importing = send("ImportFile/Import?FileName=contact.csv&Class=Contact&Key=email&Async=false", {
      method: "POST",
      body,
    }).finally(() => {
      isImporting = false;
    });
    const [report] = await Promise.all([importing, keepSearching()]);
    if (report.Created !== rows) throw new Error(`The import failed: ${JSON.stringify(report)}`);
    const waits = (await Promise.all(searches)).sort((a, b) => a - b);
    return { seconds: waits[Math.floor(waits.length * 0.99)] / 1000 };
  });
  const work = `Search over HTTP while the same process imports ${many} rows`;
  bench.report(work, result, "", "99th percentile", "under 0.25 s", result.seconds < 0.25);
}
