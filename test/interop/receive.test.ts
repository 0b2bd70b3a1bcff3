import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer as createHttpServer } from "node:http";
import { connect, createServer } from "node:net";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { eightBitMail, mailOf, sourceOf } from "../messages/mails.js";
import { startCuttingProxy } from "../repositories/cutting-proxy.js";
import { freePort } from "../repositories/ftp-server.js";
import { startRowgate } from "../support/command.js";
import { saveEntry } from "../support/configuration.js";
import { counts, lines, useDatabase } from "../support/database.js";
import { startMockServer } from "../support/mock-http.js";
import { eventually } from "../support/serve.js";
import { startDovecot } from "./dovecot.js";

const secret = "a secret that is long enough for the tests";
const db = useDatabase({ secret });
/** The owner of each access token that Dovecot is to accept, and each token that it has been shown. */
const owners = new Map();
const shown = [];
const tokenInfo = createHttpServer((request, response) => {
  shown.push(request.url.slice(1));
  const email = owners.get(shown.at(-1));
  response.writeHead(email ? 200 : 401, { "content-type": "application/json" });
  response.end(JSON.stringify(email ? { email } : { error: "invalid_token" }));
});
let dovecot;

beforeAll(async () => {
  await once(tokenInfo.listen(0, "127.0.0.1"), "listening");
  dovecot = await startDovecot(`http://127.0.0.1:${tokenInfo.address().port}/`);
  // With no key, a file that was imported twice would show.
  await db.sql("create table reading (reading_id serial primary key, batch text, n int)");
  await db.call("ImportFileTemplate/Save?ImportFileTemplate=Readings&Class=Reading");
});
afterAll(async () => {
  await dovecot?.stop();
  tokenInfo.closeAllConnections();
  tokenInfo.close();
});

const receive = (options?) => db.call("Message/Receive?MailAccount=In", options);
const subjects = ({ Messages }) => Messages.map(({ Subject }) => Subject);
const importing = { Template: "Readings", Pattern: "*.csv", Senders: "ada@example.com", Duplicates: "Allow" };

async function useMailbox(Type, fields = {}) {
  const mailbox = dovecot.createMailbox(fields.Folder);
  const account = { Type, Host: "127.0.0.1", Port: dovecot.ports[Type].tls, Tls: { Ca: dovecot.authority.cert } };
  const save = (changes) =>
    saveEntry(db.engine, "MailAccount", "In", {
      ...account,
      Account: mailbox.name,
      Password: dovecot.password,
      ...fields,
      ...changes,
    });
  await save({});
  return { ...mailbox, save };
}

function readings(rows) {
  const batch = randomUUID();
  const content = lines("batch,n", ...Array.from({ length: rows }, (_, n) => `${batch},${n}`));
  const stored = async () => ({
    messages: Number(await db.column("select count(*) from rowgate.message where subject = $1", [batch])),
    rows: Number(await db.column("select count(*) from reading where batch = $1", [batch])),
  });
  return { mail: mailOf({ subject: batch, files: { "readings.csv": content } }), stored };
}

/** A proxy that never passes on a command which matches. */
async function startHoldingProxy(port, command) {
  const proxy = { port: 0, isHolding: false };
  const server = createServer((client) => {
    const target = connect(port, "127.0.0.1").on("error", () => {});
    target.pipe(client.on("error", () => {}).on("close", () => target.destroy()));
    client.on("data", (piece) => {
      proxy.isHolding ||= command.test(piece);
      if (!proxy.isHolding) target.write(piece);
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return Object.assign(proxy, { port: server.address().port });
}

async function useCuttingProxy(Type) {
  const proxy = await startCuttingProxy(dovecot.ports[Type].tls);
  onTestFinished(proxy.stop);
  return proxy;
}

async function killReceiverWhen(isTime) {
  const options = { database: db.url, env: { ROWGATE_SECRET: secret } };
  const { child, done } = startRowgate(["call", "Message/Receive?MailAccount=In"], options);
  await eventually(() => expect(isTime()).toBe(true));
  child.kill("SIGKILL");
  await done;
}

describe.each(["Pop3", "Imap"])("%s", (Type) => {
  const startTls = () => ({ Port: dovecot.ports[Type].plain, StartTls: true });
  const securities = [
    ["implicit TLS", () => ({})],
    ["STARTTLS", startTls],
  ];

  test.each(securities)("over %s, mail is stored byte for byte and removed", async (_, security) => {
    const mailbox = await useMailbox(Type, security());
    expect(await receive()).toEqual({ Items: [], Messages: [], Problems: [] });
    for (const mail of [eightBitMail, "\0 junk", mailOf({ text: "a\0b" })]) mailbox.deliver(mail);
    const reply = await receive();
    expect([subjects(reply), reply.Problems.length, mailbox.files()]).toEqual([["Привет", null, "Hello"], 1, []]);
    expect(await sourceOf(db, reply.Messages[0])).toEqual(eightBitMail);
  });

  test.each(securities)("over %s, a server is verified before it is shown a token", async (_, security) => {
    const token = randomUUID();
    const provider = await startMockServer(() => ({ body: { access_token: token } }));
    const OAuth = { TokenUrl: provider.url, ClientID: "rowgate" };
    const mailbox = await useMailbox(Type, { ...security(), Password: undefined, OAuth, Tls: undefined });
    owners.set(token, mailbox.name);
    await expect(receive()).rejects.toMatchObject({
      code: "service_refused",
      message: expect.stringContaining("not trusted"),
    });
    expect(shown).not.toContain(token);
    await mailbox.save({ Tls: { Fingerprint: dovecot.certificate.fingerprint } });
    await receive();
    expect(shown).toContain(token);
  });

  test("XOAUTH2 replaces a token that is turned down, and keeps each new refresh token", async () => {
    const provider = await startMockServer(({ body }, count) =>
      new URLSearchParams(body).get("refresh_token") === `refresh${count - 1}`
        ? { body: { access_token: `${Type}${count}`, refresh_token: `refresh${count}` } }
        : { status: 400, body: { error: "invalid_grant" } },
    );
    const OAuth = { TokenUrl: provider.url, ClientID: "rowgate", RefreshToken: "refresh0" };
    const mailbox = await useMailbox(Type, { Password: undefined, OAuth });
    owners.set(`${Type}2`, mailbox.name);
    mailbox.deliver(mailOf());
    expect(subjects(await receive())).toEqual(["Hello"]);
    expect(shown.slice(-2)).toEqual([`${Type}1`, `${Type}2`]);
    await expect(receive()).rejects.toMatchObject({
      code: "service_refused",
      hint: expect.stringContaining("Account and OAuth"),
    });
  });

  test("a wrong password, a wrong port and a server that is down each say so", async () => {
    const mailbox = await useMailbox(Type);
    for (const [changes, code, message] of [
      [{ Password: "not-this-one" }, "service_refused", /refused the sign-in: \[AUTH\w*\] Authentication failed/],
      [{ Port: dovecot.ports[Type].plain }, "service_refused", /TLS with .* failed/],
      [{ StartTls: true, Timeout: 0.3 }, "service_unavailable", /did not answer within 0.3 seconds/],
      [{ Port: await freePort() }, "service_unavailable", /ECONNREFUSED/],
    ]) {
      await mailbox.save(changes);
      await expect(receive()).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
    }
  });

  test("two receivers at once store each mail once, and leave one that is too large", async () => {
    const mailbox = await useMailbox(Type, { MaxMegabytes: 1 });
    const sent = Array.from({ length: 30 }, (_, index) => `No. ${index}`);
    mailbox.deliver(mailOf({ files: { big: Buffer.alloc(1_000_000) } }));
    for (const subject of sent) mailbox.deliver(mailOf({ subject }));
    const other = await db.otherEngine();
    const replies = await Promise.all([receive(), other.call("Message/Receive?MailAccount=In")]);
    expect([replies.flatMap(subjects), replies[0].Problems.length, mailbox.files().length]).toEqual([sent, 1, 1]);
  });

  test("LeaveOnServer leaves mail unread, and takes it once", async () => {
    const mailbox = await useMailbox(Type, { LeaveOnServer: true });
    for (const subject of ["One", "Two"]) {
      mailbox.deliver(mailOf({ subject }));
      expect(subjects(await receive())).toEqual([subject]);
    }
    // Dovecot itself marks what POP3 has fetched as seen.
    expect(mailbox.files().filter((file) => Type === "Pop3" || !/,.*S$/.test(file))).toHaveLength(2);
  });

  test("a CSV ends as rows exactly once, across a kill between commit and removal", async () => {
    const proxy = await startHoldingProxy(dovecot.ports[Type].plain, /^DELE|UID EXPUNGE/);
    const mailbox = await useMailbox(Type, importing);
    const { mail, stored } = readings(500);
    mailbox.deliver(mail);
    await mailbox.save({ Port: proxy.port, EnableSsl: false });
    await killReceiverWhen(() => proxy.isHolding);
    expect([await stored(), mailbox.files().length]).toEqual([{ messages: 1, rows: 0 }, 1]);
    await mailbox.save({});
    const { Items, Messages } = await receive();
    expect([Items.map(counts), Messages]).toEqual([[{ Created: 500 }], []]);
    expect([await stored(), mailbox.files()]).toEqual([{ messages: 1, rows: 500 }, []]);
  });

  test("a CSV ends as rows exactly once, across a kill in mid-download", async () => {
    const proxy = await useCuttingProxy(Type);
    const mailbox = await useMailbox(Type, { ...importing, Port: proxy.port });
    const { mail, stored } = readings(5000);
    mailbox.deliver(mail);
    proxy.stallAfter(100_000);
    await killReceiverWhen(() => proxy.cuts === 1);
    expect([await stored(), mailbox.files().length]).toEqual([{ messages: 0, rows: 0 }, 1]);
    await receive();
    expect([await stored(), mailbox.files()]).toEqual([{ messages: 1, rows: 5000 }, []]);
  });

  test.each(["cutAfter", "stallAfter"])("a download that breaks (%s) is made again, in order", async (fault) => {
    const proxy = await useCuttingProxy(Type);
    const mailbox = await useMailbox(Type, { Port: proxy.port, Timeout: 1 });
    for (const subject of ["1", "2", "3"]) mailbox.deliver(mailOf({ subject, files: { file: Buffer.alloc(60_000) } }));
    proxy[fault](120_000);
    expect([subjects(await receive()), proxy.cuts, mailbox.files()]).toEqual([["1", "2", "3"], 1, []]);
  });

  test("an abort ends a stalled download at once", async () => {
    const proxy = await useCuttingProxy(Type);
    (await useMailbox(Type, { Port: proxy.port })).deliver(readings(2000).mail);
    proxy.stallAfter(50_000);
    const stopping = new AbortController();
    const outcome = receive({ signal: stopping.signal }).catch((error) => error.code);
    await eventually(() => expect(proxy.cuts).toBe(1));
    stopping.abort();
    expect(await outcome).toBe("interrupted");
  });
});

test("IMAP reads the named folder, and expunges nothing that another has marked as deleted", async () => {
  const mailbox = await useMailbox("Imap", { Folder: "Orders" });
  mailbox.deliver(mailOf({ subject: "Binned" }), "T");
  mailbox.deliver(mailOf({ subject: "Read" }), "S");
  expect([subjects(await receive()), mailbox.files()]).toEqual([["Read"], [expect.stringMatching(/T$/)]]);
  await mailbox.save({ Folder: "Missing" });
  await expect(receive()).rejects.toMatchObject({
    code: "service_refused",
    message: expect.stringContaining('folder "Missing"'),
  });
});

test("a UID under a new UIDVALIDITY is another mail", async () => {
  const mailbox = await useMailbox("Imap", { Folder: "Orders" });
  mailbox.deliver(mailOf({ subject: "Before" }));
  await receive();
  mailbox.renumber();
  await mailbox.save({ LeaveOnServer: true });
  mailbox.deliver(mailOf({ subject: "After" }));
  expect(subjects(await receive())).toEqual(["After"]);
  const ids = await db.column("select unique_id from rowgate.received_mail where mailbox like $1", [
    `%${mailbox.name}%`,
  ]);
  expect(ids).toEqual([expect.stringMatching(/:1$/), expect.stringMatching(/:1$/)]);
});
