import { randomBytes } from "node:crypto";
import { beforeAll, describe, expect, test } from "vitest";
import { rowgate } from "../support/command.js";
import { saveEntry } from "../support/configuration.js";
import { counts, lines, useDatabase } from "../support/database.js";
import { eventually, openTransactions, workForTest } from "../support/serve.js";
import { eightBitMail, mailOf, sourceOf } from "./mails.js";
import { startPop3Server } from "./pop3-server.js";

const secret = "a secret that is long enough for the tests";
const db = useDatabase({ secret });
const saveTemplate = (name, definition) =>
  db.call("ImportFileTemplate/Save", { parameters: { ImportFileTemplate: name, ...definition } });

beforeAll(async () => {
  await db.engine.install("MortgageSample");
  await db.sql(`create table price (sku text primary key, amount int);
    create table deal (deal_id int primary key, name text);
    insert into deal values (70, 'Harbour View Annex'), (71, 'Harbour View'), (72, 'Mill'), (73, null);
    create table site (site_id int primary key, name text); insert into site values (80, 'Mill Lane')`);
  await saveTemplate("Prices", { Class: "Price", Key: "sku" });
});

async function useMailbox(fields = {}, options = {}) {
  const server = await startPop3Server(options);
  await saveEntry(db.engine, "MailAccount", "In", { ...server.account, ...fields });
  return server;
}
const receive = (options?) => db.call("Message/Receive?MailAccount=In", options);
async function received(fields, ...mails) {
  const server = await useMailbox(fields);
  server.deliver(...mails);
  const reply = await receive();
  expect(server.mails.size).toBe(0);
  return reply;
}
const parents = ({ Messages }) => Messages.map((each) => each.Object && `${each.Object} ${each.ObjectID}`);
const about = (...subjects) => subjects.map((subject) => mailOf({ subject }));
const filesOf = ({ AttachmentIDs }) => db.items(`Attachment/Search?ID=${AttachmentIDs}`);
const importing = { Template: "Prices", Pattern: "*.csv", Senders: "Ada@example.com, *@partner.example" };
const prices = (row, from?) => mailOf({ from, files: { "prices.CSV": lines("sku,amount", row), "notes.txt": "x" } });

describe("reading", () => {
  test("a mail becomes a Message, and its source is kept byte for byte however it is split", async () => {
    (await useMailbox({}, { dribbles: true })).deliver(eightBitMail, mailOf({ from: "Ada <ada@example.com>" }));
    const [first, second] = (await receive()).Messages;
    expect(await sourceOf(db, first)).toEqual(eightBitMail);
    expect(await db.items(`Message/Search?ID=${first.MessageID},${second.MessageID}`)).toMatchObject([
      { Status: "Received", Subject: "Привет", BodyText: expect.stringContaining("café\n.\n..\n.dot"), SentDate: null },
      { MailAccount: "In", FromAddress: '"Ada" <ada@example.com>', ToAddress: "desk@example.com", Error: null },
    ]);
  });

  test("what cannot be parsed is kept raw, and does not block the rest", async () => {
    const junk = Buffer.from("\0\xff\xfe junk\r\n", "latin1");
    const cutOff = `${prices("cut,1").toString().replace("--cut--\r\n", "")}`;
    const hugeHeader = mailOf({ headers: [`X-Long: ${"x".repeat(3_000_000)}`] });
    const { Messages, Items, Problems } = await received(importing, junk, "", cutOff, hugeHeader, mailOf());
    const unread = expect.stringContaining("cannot be read as a mail");
    expect(Messages.map((each) => each.Error)).toEqual([
      unread,
      unread,
      expect.stringContaining("ends before"),
      unread,
      null,
    ]);
    expect([Items.length, Problems.length]).toEqual([0, 4]);
    expect(await sourceOf(db, Messages[0])).toEqual(junk);
  });

  test.each([0, 5, 3_000_000])("a mail that is nothing but a file of %i bytes gives that file", async (size) => {
    const content = randomBytes(size);
    const head = "From: ada@example.com\r\nContent-Type: text/csv; name=a.csv\r\nContent-Transfer-Encoding: base64";
    const { Messages } = await received({}, `${head}\r\n\r\n${content.toString("base64")}\r\n`);
    expect(content.equals(await db.call(`Attachment/Download?ID=${Messages[0].AttachmentIDs}`))).toBe(true);
  });

  test("NULs, unknown charsets and odd file names are stored", async () => {
    const files = { "../../a\0b\u202e.csv": "1", "..": "2", [`${"n".repeat(900)}.pdf`]: "", "résumé.doc": "4" };
    const odd = mailOf({ subject: "=?x-none?Q?a=00b?=", text: "c\0d", files, headers: ["Date: 1 Jan 275000"] });
    const [message] = (await received({ SearchClasses: "Deal" }, odd)).Messages;
    expect(await db.call(`Message/Select?ID=${message.MessageID}`)).toMatchObject({
      Subject: "a␀b",
      BodyText: "c␀d",
      Error: null,
    });
    expect((await filesOf(message)).map((file) => file.Attachment)).toEqual([
      "ab.csv",
      "attachment-2",
      `${"n".repeat(196)}.pdf`,
      "résumé.doc",
    ]);
  });

  test.each([
    ["says so", undefined],
    ["understates it", (line) => (line === "LIST" ? "+OK\r\n1 10\r\n2 10\r\n." : undefined)],
  ])("a mail past the limit is left with a reason, where the server %s", async (_, answer) => {
    const server = await useMailbox({ MaxMegabytes: 1 }, { answer });
    server.deliver(mailOf({ files: { big: Buffer.alloc(2_000_000) } }), mailOf({ subject: "Small" }));
    expect(await receive()).toMatchObject({
      Messages: [{ Subject: "Small" }],
      Problems: [{ Error: expect.stringContaining("more than 1 MiB") }],
    });
    expect(server.mails.size).toBe(1);
  });
});

describe("once", () => {
  test("mail that is left on the server is not fetched again, even when its Message is deleted", async () => {
    const server = await useMailbox({ LeaveOnServer: true });
    server.deliver(mailOf());
    await db.call(`Message/Delete?ID=${(await receive()).Messages[0].MessageID}`);
    expect((await receive()).Messages).toEqual([]);
    expect(server.commands.filter((command) => /RETR|DELE/.test(command))).toEqual(["RETR"]);
  });

  test("a new mail under an ID that the server has used before is not lost", async () => {
    const { mails } = await useMailbox();
    const [first, second] = about("First", "Second");
    const subjects = [];
    for (const mail of [first, first, second]) {
      mails.set("1", mail);
      subjects.push(...(await receive()).Messages.map(({ Subject }) => Subject));
    }
    expect([subjects, mails.size]).toEqual([["First", "Second"], 0]);
  });
});

describe("binding", () => {
  test("the subject finds its best record, whatever Re: and Fwd: it has, or else the default", async () => {
    const fields = { SearchClasses: "Site, Deal", DefaultObject: "organization", DefaultObjectID: 1 };
    const reply = await received(fields, ...about("RE: Fwd: harbour view", "Mill", "Mill L", "70", "%", "Re:"));
    expect(parents(reply)).toEqual(["Deal 71", "Deal 72", "Site 80", "Deal 70", "Organization 1", "Organization 1"]);
  });

  test.each([
    [undefined, "Deal"],
    [true, "Message"],
  ])("with BindAttachmentsToMessage %s, files go to the %s", async (BindAttachmentsToMessage, owner) => {
    const mail = mailOf({ subject: "Mill", files: { "plan.pdf": "x" } });
    const [message] = (await received({ SearchClasses: "Deal", BindAttachmentsToMessage }, mail)).Messages;
    expect(await filesOf(message)).toMatchObject([
      { Object: owner, ObjectID: owner === "Deal" ? "72" : String(message.MessageID) },
    ]);
  });

  test("a query can find the record, and a subject is only its data", async () => {
    const bySender = await received({ MessageStatement: "Contact/Search?Email={FromAddress}" }, mailOf());
    const byId = await received({ MessageStatement: "Deal/Search?ID={Subject}" }, ...about("72", "72&Name=", "Re:"));
    expect([...parents(bySender), ...parents(byId)]).toEqual(["Contact 1", "Deal 72", null, null]);
  });

  test("a statement that fails for one subject leaves that mail unbound, with the reason", async () => {
    const Sql = `select 'Site' as "Object", split_part(@Subject::text, '#', 2)::int as "ObjectID"`;
    await saveEntry(db.engine, "Statement", "Deal/ForMail", { Sql });
    const reply = await received(
      { MessageStatement: "Deal/ForMail?Subject={Subject}" },
      ...about("#x", "No. #80", "#9"),
    );
    expect(parents(reply)).toEqual([null, "Site 80", null]);
    expect(reply.Problems).toMatchObject([{ Error: expect.stringContaining("could not be looked for") }]);
  });
});

describe("senders and imports", () => {
  test("files from listed senders are imported in the order received, and no others", async () => {
    const senders = [
      "ADA@example.com",
      "jo@partner.example",
      "jo@notpartner.example",
      "x/ada@example.com",
      '"ada@example.com" <x@example.com>',
      "ada@example.com, x@example.com",
    ];
    const { Items, Messages, Problems } = await received(
      importing,
      ...senders.map((from, index) => prices(`a,${index}`, from)),
    );
    expect(Items.map(counts)).toEqual([{ Created: 1 }, { Updated: 1 }]);
    expect(await db.column("select amount from price where sku = 'a'")).toEqual(["1"]);
    expect(Problems.map((each) => each.Error)).toEqual(Array(4).fill(expect.stringContaining("not among the Senders")));
    expect(await db.call(`ImportFile/Select?ID=${Items[0].ImportFileID}`)).toMatchObject({
      Origin: `Message ${Messages[0].MessageID}`,
    });
  });

  test("a file that is sent as inline text is imported, and an image of the body is not", async () => {
    const mail = [
      ...["From: ada@example.com", "Content-Type: multipart/related; boundary=x", ""],
      ...["--x", "Content-Type: text/html", "", '<img src="cid:logo">'],
      ...["--x", "Content-Type: image/png; name=logo.png", "Content-ID: <logo>", "", "png"],
      ...[
        "--x",
        "Content-Type: text/plain",
        "Content-Disposition: inline; filename=prices.txt",
        "",
        "sku,amount",
        "i,1",
      ],
      ...["--x--", ""],
    ];
    const { Items } = await received({ ...importing, Pattern: "*" }, mail.join("\r\n"));
    expect(Items).toMatchObject([{ ImportFile: "prices.txt", Created: 1 }]);
  });

  test("Permission takes a token in force with that right, and refused mail is kept aside", async () => {
    await db.sql(
      "create table person (id int primary key, email text); insert into person select n, 'P' || n || '@example.com' from generate_series(1, 4) n",
    );
    for (const [id, allow] of [
      [1, "Price/*"],
      [2, "Price/Search"],
      [3, "Price/Save"],
    ])
      await db.call(`Token/Create?Token=p${id}&Object=Person&ObjectID=${id}&Allow=${allow}`);
    await db.call("Token/Revoke?Token=p3");
    const fields = {
      ...importing,
      Senders: undefined,
      Permission: "Price/Save",
      DefaultObject: "Deal",
      DefaultObjectID: 72,
    };
    const reply = await received(fields, ...[2, 1, 3, 4].map((id) => prices(`p${id},1`, `p${id}@example.com`)));
    expect(parents(reply)).toEqual([null, "Deal 72", null, null]);
    expect(await db.column("select sku from price where sku like 'p%'")).toEqual(["p1"]);
    expect(reply.Problems[0].Error).toContain('"p2@example.com" is not a known user with the right to Price/Save');
    const [kept] = await filesOf(reply.Messages[0]);
    expect(counts(await db.call(`ImportFile/Import?Template=Prices&AttachmentID=${kept.AttachmentID}`))).toEqual({
      Created: 1,
    });
  });

  test("Async leaves the import queued, and the same file mailed again is a Duplicate", async () => {
    (await useMailbox(importing)).deliver(prices("d,1"), prices("d,1"));
    const statuses = ({ Items }) => Items.map(({ Status }) => Status);
    expect(statuses(await db.call("Message/Receive?MailAccount=In&Async=true"))).toEqual(["Queued", "Queued"]);
    expect(statuses(await receive())).toEqual(["Complete", "Duplicate"]);
  });

  test("the command's exit code tells of failed rows and of problems", async () => {
    const server = await useMailbox(importing);
    const codes = [];
    for (const mail of [prices("e,1"), prices("e,many"), prices("e,2", "x@example.com")]) {
      server.deliver(mail);
      const options = { database: db.url, env: { ROWGATE_SECRET: secret } };
      codes.push((await rowgate(["call", "Message/Receive?MailAccount=In"], options)).code);
    }
    expect(codes).toEqual([0, 3, 1]);
  });
});

describe("faults", () => {
  test.each([
    [{ Template: "Prices", Pattern: "*" }, "anyone could have a file imported"],
    [{ ...importing, Template: "Open" }, "has no Allow"],
    [{ ...importing, Senders: "partner.example" }, "it must be an address"],
    [{ Folder: "Orders" }, "POP3 has no folders"],
    [{ Permission: "Price/Sve" }, 'no operation "Sve"'],
    [{ SearchClasses: "Dael" }, "Dael"],
    [{ DefaultObject: "Deal", DefaultObjectID: 1 }, 'No Deal has the ID "1"'],
    [{ MessageStatement: "Deal/Delete?ID={Subject}" }, "only reads"],
    [{ Password: "a\r\nDELE 1" }, "line break"],
    [{ Type: "Smtp", From: "a@example.com" }, "is for sending"],
  ])("%j is refused before the server is reached", async (fields, message) => {
    await saveTemplate("Open", { Engine: "Xml" });
    const server = await startPop3Server();
    await expect(
      saveEntry(db.engine, "MailAccount", "In", { ...server.account, ...fields }).then(() => receive()),
    ).rejects.toThrow(message);
    expect(server.commands).toEqual([]);
  });

  test("a row of a run cannot receive, since its rollback would lose the mail", async () => {
    const server = await useMailbox();
    const report = await db.engine.apply("Site/Search", "Message/Receive?MailAccount=In");
    expect([await db.errors(report), server.commands]).toEqual([[expect.stringContaining("inside a transaction")], []]);
  });

  test("no credential goes to a server that will not start TLS", async () => {
    const server = await useMailbox({ EnableSsl: true, StartTls: true });
    await expect(receive()).rejects.toThrow("would not start TLS");
    expect(server.commands).toEqual(["STLS"]);
  });

  test("a refusal does not show a password that the server echoes", async () => {
    await useMailbox({}, { answer: (line) => (line.startsWith("PASS") ? `-ERR bad: ${line}` : undefined) });
    await expect(receive()).rejects.toMatchObject({
      code: "service_refused",
      message: expect.stringMatching(/bad: PASS …\.$/),
    });
  });

  test("a mail that the server refuses or hangs up on does not block the rest", async () => {
    const answer = (line, socket) =>
      line === "RETR 1" ? "-ERR gone" : line === "RETR 2" ? socket.resetAndDestroy() && "" : undefined;
    const server = await useMailbox({}, { answer });
    server.deliver(...about("1", "2", "3"));
    expect(await receive()).toMatchObject({ Messages: [{ Subject: "3" }], Problems: { length: 2 } });
    expect(server.mails.size).toBe(2);
    await expect(receive()).rejects.toMatchObject({ code: "service_unavailable" });
  });

  test("silence is a time-out, and a wait holds no transaction and can be aborted", async () => {
    await useMailbox({ Timeout: 0.2 }, { answer: () => "" });
    await expect(receive()).rejects.toMatchObject({
      code: "service_unavailable",
      message: expect.stringContaining("0.2 seconds"),
    });
    const server = await useMailbox({}, { answer: (line) => (line === "RETR 1" ? "+OK\r\nFrom:" : undefined) });
    server.deliver(mailOf());
    const stopping = new AbortController();
    const outcome = receive({ signal: stopping.signal }).catch((error) => error.code);
    await eventually(() => expect(server.commands).toContain("RETR"));
    expect(await openTransactions(db)).toBe(0);
    stopping.abort();
    expect(await outcome).toBe("interrupted");
  });

  test("a queued call is tried again while the mailbox is busy", async () => {
    const busy = ["-ERR [IN-USE] locked"];
    (await useMailbox(importing, { answer: (line) => (line.startsWith("PASS") ? busy.pop() : undefined) })).deliver(
      prices("q,1"),
    );
    workForTest(db.engine);
    const { MessageID } = await db.call("Message/Queue/Receive?MailAccount=In");
    await eventually(async () =>
      expect(await db.call(`Queue/Select?ID=${MessageID}`)).toMatchObject({ Status: "Complete", Attempts: 2 }),
    );
    expect(await db.column("select amount from price where sku = 'q'")).toEqual(["1"]);
  });
});
