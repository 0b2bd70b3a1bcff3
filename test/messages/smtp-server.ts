import { once } from "node:events";
import { simpleParser } from "mailparser";
import { SMTPServer } from "smtp-server";
import { onTestFinished } from "vitest";
import { makeCertificate } from "../repositories/tls-certificates.js";

/** A real SMTP listener on loopback. `refuse` gives a reply code for a recipient, or nothing. */
export async function startSmtpServer({ refuse = (_address) => undefined, ...options } = {}) {
  const received = [];
  const server = new SMTPServer({
    authOptional: true,
    disableReverseLookup: true,
    closeTimeout: 100,
    disabledCommands: "cert" in options ? [] : ["STARTTLS"],
    ...(await makeCertificate()),
    onRcptTo({ address }, _session, done) {
      const responseCode = refuse(address);
      done(responseCode ? Object.assign(new Error("Not now"), { responseCode }) : undefined);
    },
    async onData(stream, { envelope, user, secure }, done) {
      const recipients = envelope.rcptTo.map(({ address }) => address);
      received.push({ ...(await simpleParser(stream)), recipients, user, secure });
      done();
    },
    ...options,
  });
  server.on("error", () => {});
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => new Promise((resolve) => server.close(resolve)));
  const account = {
    Type: "Smtp",
    Host: "127.0.0.1",
    Port: server.server.address().port,
    EnableSsl: false,
    From: "Desk <desk@example.com>",
  };
  return { received, account };
}
