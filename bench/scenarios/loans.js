import { contactRows, writeItems } from "../contacts.js";

const loanItem = ([, first, last, address, city, state, , balance], index) => `<LoanItem>
  <SubscriberID>L${index}</SubscriberID><Loan>${index}</Loan><UPBAmount>${balance}</UPBAmount>
  <Property><Address>${address}</Address><City>${city}</City><State>${state}</State></Property>
  <Borrowers>
    <BorrowerItem><FirstName>${first}</FirstName><LastName>${last}</LastName></BorrowerItem>
    <BorrowerItem><FirstName>${last}</FirstName><LastName>${first}</LastName></BorrowerItem>
  </Borrowers>
</LoanItem>\n`;

export async function loans(bench) {
  const items = 100_000 * bench.scale;
  await writeItems(
    bench.path("loans.xml"),
    "<ImportCollection>\n",
    contactRows(items),
    loanItem,
    "</ImportCollection>\n",
  );
  const load = (expected) => bench.rowgate(["import", "loans.xml", "--json"], expected);
  const results = await bench.medians({
    async "each with a Property and two Borrowers"() {
      await bench.reset();
      await bench.rowgate(["install", "Mortgage"]);
      return load({ Created: items });
    },
    "the same again": () => load({ Unchanged: items }),
  });
  for (const [name, result] of Object.entries(results)) {
    const rate = Math.round(items / result.seconds);
    bench.report(
      `${items.toLocaleString("en")} LoanItems, ${name}`,
      result,
      "",
      `${rate} a second`,
      "2000 or more",
      rate >= 2000,
    );
  }
}
