import { beforeAll, beforeEach, expect, test } from "vitest";
import { makeCertificate } from "../repositories/tls-certificates.js";
import { saveEntry } from "../support/configuration.js";
import { counts, lines, useDatabase } from "../support/database.js";
import { startMockServer } from "../support/mock-http.js";
import { eventually, serveForTest, workForTest } from "../support/serve.js";
import { startSmtpServer } from "./smtp-server.js";

const db = useDatabase({ secret: "a secret that is long enough for the tests" });
beforeAll(() => db.engine.install("MortgageSample"));
beforeEach(() =>
  db.sql(
    "delete from rowgate.message; delete from rowgate.configuration_entry where configuration_type = 'MailAccount'",
  ),
);

async function useSmtp(options = {}, fields = {}) {
  const smtp = await startSmtpServer(options);
  await saveEntry(db.engine, "MailAccount", "Out", { ...smtp.account, ...fields });
  return smtp.received;
}
const send = (parameters, options = {}) =>
  db.call("Message/Send", { parameters: { Subject: "Hi", ...parameters }, ...options });
const statuses = () => db.column("select status from rowgate.message order by message_id");

test("the Apply works as typed over HTTP, and a contact with no address fails alone", async () => {
  const received = await useSmtp();
  workForTest(db.engine);
  const { json } = await (await serveForTest(db.engine)).send(
    "ImportFile/Apply?ClassName=Contact&Operation=Search&State=MA&Signature=Message/Send?ToAddress={Email}%26Subject=Hello {FirstName}%26BodyText=Welcome, {Suffix} {LastName}!",
  );
  expect(counts(json)).toEqual({ Applied: 2, Failed: 1 });
  expect(await db.errors(json)).toEqual([expect.stringContaining("ToAddress is blank")]);
  await eventually(async () => expect(await statuses()).toEqual(["Sent", "Sent"]));
  const [first] = await db.items("Message/Search");
  expect(received[0]).toMatchObject({
    recipients: ["ada@example.com"],
    subject: "Hello Ada",
    text: "Welcome, Dr. Abbott!\n",
    messageId: first.InternetMessageID,
  });
});

test("an Apply sends 1,000 merged mails with no other process, and its preview sends none", async () => {
  const received = await useSmtp();
  await db.sql(
    "create table reader as select n as reader_id, 'r' || n || '@example.com' as email from generate_series(1, 1000) n; alter table reader add primary key (reader_id)",
  );
  await db.call("MessageTemplate/Save", {
    parameters: { MessageTemplate: "Number", ToAddress: "//Email", Subject: "No. {ID}" },
  });
  const apply = (dryRun) =>
    db.engine.apply("Reader/Search", "Message/Send?Template=Number&Object=Reader&ObjectID={ID}", { dryRun });
  const preview = await apply(true);
  expect([counts(preview), received, await statuses()]).toEqual([{ Applied: 1000 }, [], []]);
  expect((await db.audit(preview, "RowNumber=7"))[0].After).toEqual({ ToAddress: "r7@example.com", Subject: "No. 7" });
  expect(counts(await apply(false))).toEqual({ Applied: 1000 });
  expect(new Set(received.map(({ recipients, subject }) => `${recipients} ${subject}`))).toEqual(
    new Set(Array.from({ length: 1000 }, (_, index) => `r${index + 1}@example.com No. ${index + 1}`)),
  );
  expect(received).toHaveLength(1000);
});

test("a cell cannot add a header, a recipient or markup", async () => {
  const received = await useSmtp();
  const file = lines(
    "Name,Email",
    '"<b>Smith, Jo</b>\r\nBcc: x",jo@example.com',
    'Two,"a@example.com, b@example.com"',
    'Header,"a@example.com\r\nBcc: b@example.com"',
    '"b@example.com, c",c@example.com',
    "Nobody,not an address",
  );
  const Signature =
    "Message/Send?ToAddress={Name} <{Email}>&CcAddress=boss@example.com&Subject={Name}&BodyHtml=<i>{Name}</i>";
  expect(counts(await db.import("people.csv", file, { template: { Signature } }))).toEqual({ Applied: 1, Failed: 4 });
  const sheet = lines(
    "ClassName,Operation,ToAddress,BodyHtml",
    'Message,Send,"a@example.com;b@example.com",x',
    "Message,Send,a@example.com,<u>",
  );
  expect(counts(await db.import("calls.csv", sheet, { template: { Allow: ["Message/Send"] } }))).toEqual({
    Applied: 1,
    Failed: 1,
  });
  expect(
    received.map(({ recipients, subject, html, bcc }) => [recipients, subject, html.replace(/&#13;/, "").trim(), bcc]),
  ).toEqual([
    [
      ["jo@example.com", "boss@example.com"],
      "<b>Smith, Jo</b> Bcc: x",
      "<i>&lt;b&gt;Smith, Jo&lt;/b&gt;\nBcc: x</i>",
      undefined,
    ],
    [["a@example.com"], undefined, "&lt;u&gt;", undefined],
  ]);
});

test("with no account, messages wait and the report says so; a rollback leaves none", async () => {
  const report = await db.engine.apply("Contact/Search?State=NH", "Message/Send?ToAddress={Email}");
  expect(report.Warnings).toEqual([expect.stringContaining("wait in the outbox")]);
  await db.import("to.csv", lines("To", "a@example.com", "bad"), {
    template: { Signature: "Message/Send?ToAddress={To}", MaxFailed: 0 },
    headerRow: 1,
  });
  const waiting = await db.items("Message/Search");
  expect(waiting.map(({ Status }) => Status)).toEqual(Array(report.Rows).fill("Waiting"));
  await db.call(`Message/Save?ID=${waiting[0].MessageID}&ToAddress=other@example.com`);
  await expect(db.call("Message/Save?ToAddress=a@example.com&Status=Waiting")).rejects.toThrow("cannot be set");
  const received = await useSmtp();
  await db.engine.work({ untilIdle: true });
  expect(received.map(({ recipients }) => `${recipients}`)).toEqual(waiting.map(({ ToAddress }) => ToAddress));
});

test("a temporary refusal is tried again for that recipient only, under the same Message-ID, and a final one fails", async () => {
  const refusals = { "later@example.com": 451, "never@example.com": 550 };
  const received = await useSmtp({ refuse: (address) => refusals[address] });
  const partial = await send({ ToAddress: "now@example.com", BccAddress: "later@example.com" });
  expect(partial).toMatchObject({ Status: "Waiting", Error: expect.stringContaining("later@example.com: 451") });
  const refused = await send({ ToAddress: "never@example.com" });
  expect(refused).toMatchObject({ Status: "Failed", Error: expect.stringContaining("550") });
  refusals["later@example.com"] = refusals["never@example.com"] = undefined;
  await db.sql("update rowgate.outbox set next_attempt = now() where next_attempt is not null");
  await db.engine.work({ untilIdle: true });
  expect(received.map(({ recipients }) => recipients)).toEqual([["now@example.com"], ["later@example.com"]]);
  expect([received[1].messageId, received[1].bcc, await statuses()]).toEqual([
    received[0].messageId,
    undefined,
    ["Sent", "Failed"],
  ]);
  expect(await db.call(`Message/Retry?ID=${refused.MessageID}`)).toMatchObject({ Status: "Sent", Error: null });
});

test("a template merges its record, and finds recipients by address, field and query", async () => {
  const received = await useSmtp();
  const template = {
    MessageTemplate: "Team",
    Subject: "About {FirstName}",
    BodyHtml: "<p>{Address}</p>",
    ToAddress: "//Email",
    CcAddress: "Contact/ListWhere?OrganizationID={OrganizationID}",
    BccAddress: "file@example.com",
  };
  await db.call("MessageTemplate/Save", { parameters: template });
  const { MessageID } = await send(
    { Subject: undefined, Template: "team", Object: "Contact", ObjectID: "1" },
    { file: { name: "terms.txt", content: "Terms" } },
  );
  expect(received[0]).toMatchObject({
    subject: "About Ada",
    attachments: [{ filename: "terms.txt", content: Buffer.from("Terms") }],
  });
  expect(received[0].recipients).toEqual([
    "ada@example.com",
    "chloe@example.com",
    "esther@example.com",
    "file@example.com",
  ]);
  expect(
    (await db.items(`MessageRecipient/Search?MessageID=${MessageID}&OrderBy=ObjectID`)).map(({ ObjectID }) => ObjectID),
  ).toEqual(["1", "3", "5"]);
  const loner = { Template: "Team", Object: "Contact", ObjectID: "6" };
  await expect(send(loner)).rejects.toThrow("ToAddress is blank");
  await send({ ...loner, ToAddress: "farid@example.com" });
  expect(received[1].recipients).toEqual(["farid@example.com", "file@example.com"]);
});

test("no password goes to a server that is not trusted, and a wrong one fails no message", async () => {
  const { cert, key, fingerprint } = await makeCertificate();
  const passwords = [];
  const onAuth = ({ username, password }, _session, done) => {
    passwords.push(password);
    done(password === "right" ? null : new Error("Wrong"), { user: username });
  };
  const smtp = await startSmtpServer({ cert, key, onAuth, authOptional: false });
  const use = (fields) =>
    saveEntry(db.engine, "MailAccount", "Out", {
      ...smtp.account,
      EnableSsl: undefined,
      Account: "desk",
      Password: "wrong",
      ...fields,
    });
  await use({});
  const { MessageID, ...untrusted } = await send({ ToAddress: "a@example.com" });
  expect([untrusted.Status, untrusted.Error, passwords]).toEqual([
    "Waiting",
    expect.stringContaining("is not trusted"),
    [],
  ]);
  await use({ Tls: { Fingerprint: fingerprint } });
  expect(await db.call(`Message/Retry?ID=${MessageID}`)).toMatchObject({
    Status: "Waiting",
    Error: expect.stringContaining("refused the sign-in"),
  });
  await use({ Tls: { Ca: cert }, Password: "right" });
  expect(await db.call(`Message/Retry?ID=${MessageID}`)).toMatchObject({ Status: "Sent" });
  expect(smtp.received).toMatchObject([{ user: "desk", secure: true }]);
});

test("XOAUTH2 signs in with a refreshed token, and keeps the refresh token that replaces the old", async () => {
  const tokens = await startMockServer((_, count) => ({
    body: { access_token: `access-${count}`, refresh_token: `refresh-${count}`, expires_in: 1 },
  }));
  const onAuth = ({ accessToken }, _session, done) => done(null, { user: accessToken });
  const OAuth = { TokenUrl: tokens.url, ClientID: "me", RefreshToken: "refresh-0" };
  const received = await useSmtp(
    { authMethods: ["XOAUTH2"], allowInsecureAuth: true, onAuth },
    { Account: "desk", OAuth },
  );
  for (const _ of [1, 2]) await send({ ToAddress: "a@example.com" });
  expect(received.map(({ user }) => user)).toEqual(["access-1", "access-2"]);
  expect(tokens.requests.map(({ body }) => new URLSearchParams(body).get("refresh_token"))).toEqual([
    "refresh-0",
    "refresh-1",
  ]);
  expect(JSON.stringify(await db.items("ConfigurationEntry/Search?ConfigurationType=MailAccount"))).not.toContain(
    "refresh-",
  );
});

test("a caller that is stopped lets the mail under way finish, and leaves the rest for a worker", async () => {
  const stopping = new AbortController();
  let count = 0;
  const onData = (stream, _session, done) =>
    stream.resume().on("end", () => {
      count++;
      stopping.abort();
      setTimeout(done, 100);
    });
  await useSmtp({ onData });
  const report = await db.engine.apply("Contact/Search?ID=1,2,3", "Message/Send?ToAddress={Email}", {
    signal: stopping.signal,
  });
  expect([report.Status, report.Warnings]).toEqual([
    "Complete",
    [expect.stringContaining("2 of its messages have not been sent")],
  ]);
  await db.engine.work({ untilIdle: true });
  expect([count, await statuses()]).toEqual([3, ["Sent", "Sent", "Sent"]]);
});

test("a file that came with one mail belongs to it, and AttachmentID sends it with another", async () => {
  const received = await useSmtp();
  const ToAddress = "ada@example.com";
  const { MessageID } = await send({ ToAddress }, { file: { name: "rates.txt", content: "Rates" } });
  const [{ AttachmentID }] = await db.items(`Attachment/Search?Object=Message&ObjectID=${MessageID}`);
  await send({ ToAddress, AttachmentID: String(AttachmentID) });
  expect(received[1].attachments).toMatchObject([{ filename: "rates.txt", content: Buffer.from("Rates") }]);
});
