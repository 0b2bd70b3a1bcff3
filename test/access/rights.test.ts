import { beforeAll, expect, test } from "vitest";
import { toData } from "../../src/output/reply-data.js";
import { parseRequest } from "../../src/signatures/parse-request.js";
import { counts, useDatabase } from "../support/database.js";

const db = useDatabase();
let made = 0;

/** A way to call with the rights of a new token. */
async function holderOf(...allow) {
  const name = `t${++made}`;
  const { Secret } = await db.call(`Token/Create?Token=${name}&Allow=${allow}`);
  const principal = await db.engine.authenticate(Secret);
  const call = (signature, file?) =>
    db.engine.answer(parseRequest(signature), { principal, file }, ({ reply }) => toData(reply));
  return Object.assign(call, { Secret, revoke: () => db.call(`Token/Revoke?Token=${name}`) });
}

const refused = { code: "not_allowed" };

beforeAll(() => db.engine.install("MortgageSample"));

test("a token is stored hashed, and ends when it is revoked", async () => {
  const holder = await holderOf("*/Search");
  expect(JSON.stringify([await db.sql("select * from rowgate.token"), await db.items("Token/Search")])).not.toContain(
    holder.Secret.slice(3),
  );
  await holder.revoke();
  expect([await db.engine.authenticate(holder.Secret), await db.engine.authenticate("rg_guess")]).toEqual([
    undefined,
    undefined,
  ]);
  await expect(db.call("Token/Create?Token=x&Allow=")).rejects.toMatchObject({ code: "bad_parameter" });
});

test.each([
  [["*/Search"], "Contact/ListWhere", true],
  [["*/Search"], "Contact/Delete?ID=1", false],
  [["*/*"], "Message/Search", false],
  [["*/*"], "ImportFile/Apply?ClassName=Contact&Signature=Contact/Search", false],
  [["message/*"], "Message/Search", true],
  [["Contact/*"], "Loan/Queue/Search", false],
  [["ConfigurationEntry/*"], "ConfigurationEntry/Search", false],
  [["Token/*"], "Token/Create?Token=mine", false],
  [["ImportFileTemplate/*"], "ImportFileTemplate/Search", true],
  [["ImportFileTemplate/*"], "ImportFileTemplate/Save?ImportFileTemplate=x", false],
  [["ImportFile/*"], "ImportFile/PackageInstall?Package=Mortgage", false],
  [["ImportFile/*", "*/*"], "ImportFile/Import?AttachmentID=1&Class=Contact", false],
  [["ImportFile/*", "*/*"], "ImportFile/Retry?ID=1", false],
  [["ImportFile/Apply", "Contact/Save"], "Apply.ashx/Contact/Search?Signature=Contact/Save?ID={ID}", false],
  [["ImportFile/Apply", "Contact/Search"], "Apply.ashx/Contact/Search?Signature=Contact/Save?ID={ID}", false],
  [["ImportFile/Apply", "Contact/*"], "Apply.ashx/Contact/Search?Signature=Contact/Save?ID={ID}", true],
  [["Contact/BatchQueue", "Contact/Search"], "Contact/BatchQueue?Operation=Delete", false],
  [["Loan/Save"], "Loan/Save?ID=1&Property_City=x", false],
])("%j calling %s: allowed is %s", async (allow, signature, isAllowed) => {
  const calling = (await holderOf(...allow))(signature);
  await (isAllowed ? expect(calling).resolves.toBeTruthy() : expect(calling).rejects.toMatchObject(refused));
});

test("nested items are checked, and making a table is for administrators", async () => {
  const holder = await holderOf("ImportFile/Import", "Loan/Save");
  const content =
    "<ImportCollection><LoanItem Loan='a'/><LoanItem Loan='b'><Borrowers><BorrowerItem FirstName='x'/></Borrowers></LoanItem></ImportCollection>";
  const report = await holder("ImportFile/Import", { name: "x.xml", content });
  expect([counts(report), await db.errors(report)]).toEqual([
    { Created: 1, Failed: 1 },
    [expect.stringMatching(/does not allow Borrower\/Save/)],
  ]);
  for (const settings of ["Create=true", "Class=Contact"])
    await expect(holder(`ImportFile/Import?${settings}`, { name: "x.csv", content: "a\n1\n" })).rejects.toMatchObject(
      refused,
    );
});

test("a caller that cannot read a class gets only keys from its writes, and follows its own runs and no others", async () => {
  const holder = await holderOf("Contact/Save", "ImportFile/Import");
  expect(await holder("Contact/Save?ID=1&City=Lynn")).toEqual({ ContactID: 1 });
  const queued = await holder("Contact/Queue/Save?ID=1");
  await db.engine.work({ untilIdle: true });
  expect((await holder(`Queue/Select?ID=${queued.MessageID}`)).Result).toEqual({ ContactID: 1 });
  const { ImportFileID } = await holder("ImportFile/Import?Key=ContactID", {
    name: "contact.csv",
    content: "ContactID,City\n1,Dover\n",
  });
  expect((await holder("ImportFileQueue/Search")).Items).toMatchObject([
    { ImportFileID, Status: "Updated", Before: null },
  ]);
  expect((await holder("ImportFile/Search")).RecordCount).toBe(1);
  await expect(holder("ImportFile/Select?ID=1")).rejects.toMatchObject({ code: "not_found" });
  await expect(holder("ImportFileQueue/Search?Before~=*Lynn*")).rejects.toMatchObject(refused);
});

test("queued work is checked again when it runs", async () => {
  const holder = await holderOf("Contact/*", "ImportFile/Batch");
  const queued = await holder("Contact/Queue/Delete?ID=2");
  const batch = await holder("ImportFile/Batch?ClassName=Contact&Signature=Contact/Delete?ID={ID}");
  await holder.revoke();
  await db.engine.work({ untilIdle: true });
  for (const signature of [`Queue/Select?ID=${queued.MessageID}`, `ImportFile/Select?ID=${batch.ImportFileID}`]) {
    expect(await db.call(signature)).toMatchObject({ Status: "Error", Error: expect.stringMatching(/revoked/) });
  }
  expect((await db.call("Contact/Search")).RecordCount).toBe(8);
});
