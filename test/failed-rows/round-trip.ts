/** Short ways to fail rows, fetch them and send them again with the same options. */
export function roundTrips(db) {
  const fetch = (report): Promise<Buffer> => db.call(`ImportFile/FailedRows?ID=${report.ImportFileID}`);
  async function fail(name, content, options = {}) {
    const report = await db.import(name, content, options);
    if (report.Status !== "Complete") throw new Error(report.Error);
    const bytes = await fetch(report);
    const text = bytes.toString();
    return {
      report,
      bytes,
      text,
      /** With each error cut short, where it is quoted and on one line. */
      lines: text
        .replace(/"Line \d+: .*"(?=\r)/g, "…")
        .split("\r\n")
        .slice(0, -1),
      resend: (corrected: string | Buffer = bytes) => fail(name, corrected, options),
    };
  }
  return { fetch, fail };
}

export const peopleTable = `create table person (
  name text primary key, age int check (age < 99), born date, pay numeric, note text default 'none', wakes time)`;
export const allowAnyAge = "alter table person drop constraint person_age_check";
