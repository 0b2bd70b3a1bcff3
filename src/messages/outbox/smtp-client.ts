import { Readable } from "node:stream";
import type { TLSSocket } from "node:tls";
import MailComposer from "nodemailer/lib/mail-composer";
import SMTPConnection from "nodemailer/lib/smtp-connection";
import XOAuth2 from "nodemailer/lib/xoauth2";
import type { CallContext } from "../../dispatch/call-context.js";
import { asSentence, RowgateError } from "../../errors.js";
import { blocksOf } from "../../formats/byte-source.js";
import type { ByteSource } from "../../formats/file-format.js";
import { explainConnectionFault } from "../../outbound/http-request.js";
import { TlsClient } from "../../tls/tls-client.js";
import type { Mailbox } from "../addresses.js";
import type { Mail } from "../compose/composer.js";
import { type MailAccount, mailAccessToken } from "../mail-account.js";

export interface Outgoing {
  readonly mail: Mail;
  readonly from: Mailbox;
  readonly recipients: readonly string[];
  readonly internetMessageId: string;
  readonly attachments: readonly ByteSource[];
}

/** A recipient that the server did not take the mail for. */
export interface Refusal {
  readonly address: string;
  readonly isTemporary: boolean;
  readonly reason: string;
}

type SmtpError = SMTPConnection.SMTPError & { recipient?: string; rejectedErrors?: SmtpError[] };

const implicitTlsPort = 465;
const graceMilliseconds = 5000;

/** One signed-in connection. What it throws is a fault of the account or the server, and of no one mail. */
export class SmtpClient {
  readonly #connection: SMTPConnection;
  readonly #server: string;
  readonly #signal: AbortSignal;
  #fail: (error: unknown) => void = () => undefined;
  #fault: unknown;
  #grace: NodeJS.Timeout | undefined;

  private constructor(connection: SMTPConnection, server: string, signal: AbortSignal) {
    this.#connection = connection;
    this.#server = server;
    this.#signal = signal;
    connection.on("error", this.#stop);
    connection.on("end", () => this.#stop(new Error("the server closed it")));
    signal.addEventListener("abort", this.#closeSoon);
  }

  static async open(account: MailAccount, context: CallContext): Promise<SmtpClient> {
    const { Host: host, Port: port = 587, EnableSsl, StartTls = port !== implicitTlsPort, Account, Password } = account;
    const tls = new TlsClient(host, account.Tls);
    const limit = account.Timeout * 1000;
    const connection = new SMTPConnection({
      host,
      port,
      secure: EnableSsl && !StartTls,
      requireTLS: EnableSsl,
      ignoreTLS: !EnableSsl,
      tls: tls.options,
      connectionTimeout: limit,
      greetingTimeout: limit,
      socketTimeout: limit,
    });
    const client = new SmtpClient(connection, `${host}:${port}`, context.caller.signal);
    const signIn = (accessToken: string | undefined): Promise<unknown> => {
      const user = Account ?? "";
      const credentials = accessToken
        ? { type: "OAUTH2", user, oauth2: new XOAuth2({ user, accessToken }) }
        : { user, pass: Password };
      return client.#await((done) => connection.login(credentials as SMTPConnection.AuthenticationType, done));
    };
    try {
      await client.#await((done) => connection.connect(done));
      if (EnableSsl) tls.verify((connection as unknown as { _socket: TLSSocket })._socket);
      if (Password === undefined && !account.OAuth) return client;
      const token = await mailAccessToken(account, context);
      await signIn(token).catch(async (error) => {
        // So that the next try has a new one.
        if (token) await mailAccessToken(account, context, token);
        throw error;
      });
      return client;
    } catch (error) {
      client.close();
      throw client.#explain(error);
    }
  }

  /** Returns the recipients that were refused: all of them, if the mail was. */
  async send({ mail, from, recipients, internetMessageId, attachments }: Outgoing): Promise<Refusal[]> {
    const content = new MailComposer({
      from,
      to: [...mail.to],
      cc: [...mail.cc],
      subject: mail.subject,
      text: mail.text,
      html: mail.html,
      messageId: internetMessageId,
      attachments: attachments.map((file) => ({ filename: file.name, content: Readable.from(blocksOf(file)) })),
      disableFileAccess: true,
      disableUrlAccess: true,
    }).compile();
    const envelope = { from: from.address, to: [...recipients] };
    try {
      const sent = await this.#await<SMTPConnection.SentMessageInfo>((done) =>
        this.#connection.send(envelope, content.createReadStream(), done),
      );
      return (sent.rejectedErrors ?? []).map((error: SmtpError) => refusalOf(error.recipient ?? "", error));
    } catch (thrown) {
      const error = thrown as SmtpError;
      if (!["RCPT TO", "DATA"].includes(error.command ?? "") || !error.responseCode) throw this.#explain(error);
      await this.#await((done) => this.#connection.reset(done)).catch(() => undefined);
      return recipients.map((address) =>
        refusalOf(address, error.rejectedErrors?.find(({ recipient }) => recipient === address) ?? error),
      );
    }
  }

  get isOpen(): boolean {
    return this.#fault === undefined;
  }

  readonly close = (): void => {
    this.#signal.removeEventListener("abort", this.#closeSoon);
    clearTimeout(this.#grace);
    if (this.isOpen && !this.#signal.aborted) this.#connection.quit();
    else this.#connection.close();
    this.#stop(new Error("it was closed"));
  };

  /** A mail that is cut off on its way would be sent again, so one that is under way gets a moment. */
  readonly #closeSoon = (): void => {
    this.#grace = setTimeout(this.close, graceMilliseconds);
  };

  readonly #stop = (error: unknown): void => {
    this.#fault ??= error;
    this.#fail(this.#fault);
  };

  /** A connection that fails tells its listeners, and may never call back. */
  #await<T>(start: (done: (error?: Error | null, result?: T) => void) => void): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#fail = reject;
      if (this.#fault) reject(this.#fault);
      else start((error, result) => (error ? reject(error) : resolve(result as T)));
    });
  }

  #explain(error: unknown): unknown {
    if (this.#signal.aborted) return this.#signal.reason;
    const { response, command, code } = Object(error) as SmtpError;
    if (!response) return explainConnectionFault(this.#server, error);
    const step =
      code === "EAUTH"
        ? "the sign-in"
        : command === "MAIL FROM"
          ? "the sender"
          : code === "ETLS"
            ? "TLS"
            : "the connection";
    return new RowgateError("service_refused", {
      message: asSentence(`${this.#server} refused ${step}: ${response}`),
      hint: "Check the MailAccount.",
    });
  }
}

function refusalOf(address: string, { responseCode = 0, response, message }: SmtpError): Refusal {
  return { address, isTemporary: responseCode < 500, reason: response ?? message };
}
