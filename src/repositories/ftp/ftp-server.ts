import { isIPv6 } from "node:net";
import { FTPError } from "basic-ftp";
import { RowgateError } from "../../errors.js";
import { TlsClient, tlsFault, UntrustedServerError } from "../../tls/tls-client.js";
import { repositoryPath, underRoot } from "../repository-path.js";
import { StallGuard } from "../stall-guard.js";
import { decodeName } from "./ftp-names.js";
import type { FtpSettings } from "./ftp-type.js";

/** Where a server is, and what its failures mean. */
export class FtpServer {
  readonly port: number;
  /** `host:port`. */
  readonly address: string;
  readonly tls: TlsClient | undefined;
  readonly guard: StallGuard;
  readonly #root: string;

  constructor(readonly settings: FtpSettings) {
    const { Host, Port, Security, Tls, Timeout } = settings;
    this.#root = repositoryPath(settings.Root);
    this.port = Port ?? (Security === "Implicit" ? 990 : 21);
    this.address = `${isIPv6(Host) ? `[${Host}]` : Host.toLowerCase()}:${this.port}`;
    this.tls = Security === "None" ? undefined : new TlsClient(Host, Tls);
    this.guard = new StallGuard(`The FTP server ${this.address}`, Timeout);
  }

  /** A path of the repository, with Root before it. */
  fromTop(path: string): string {
    return underRoot(this.#root, path);
  }

  /** A reply, fit for a message. Some servers repeat the command that they refuse, password and all. */
  quoteReply(reply: string): string {
    const { Encoding, Password } = this.settings;
    const decoded = decodeName(reply, Encoding);
    const line = (Password ? decoded.replaceAll(Password, "***") : decoded).replace(/\s+/g, " ").trim();
    return JSON.stringify(line.slice(0, 200));
  }

  /** `doing` follows "to", as in "read /a.csv". */
  explain(error: unknown, doing: string, signal: AbortSignal): unknown {
    if (signal.aborted) return signal.reason;
    if (error instanceof RowgateError) return error;
    if (error instanceof UntrustedServerError) return new RowgateError("repository_refused", error);
    if (error instanceof FTPError) {
      const isTemporary = error.code >= 400 && error.code < 500;
      return new RowgateError(isTemporary ? "repository_unavailable" : "repository_refused", {
        message: `The FTP server ${this.address} ${isTemporary ? "failed" : "refused"} to ${doing}: ${this.quoteReply(error.message)}.`,
        hint: isTemporary ? "Try again later." : undefined,
      });
    }
    const fault = tlsFault(error);
    if (fault !== undefined && /alert|version|protocol|packet length/.test(fault)) {
      return new RowgateError("repository_refused", {
        message: `TLS with the FTP server ${this.address} failed: ${fault}.`,
        hint: /certificate|unknown ca/.test(fault)
          ? "The server wants a client certificate that it trusts, in Tls.Certificate and Tls.PrivateKey."
          : "Check Security and Port: Explicit is usual on port 21, and Implicit on 990.",
        cause: error,
      });
    }
    const reason = fault ?? (error instanceof Error ? error.message || String(Object(error).code) : String(error));
    return new RowgateError("repository_unavailable", {
      message: `The FTP server ${this.address} could not be reached to ${doing} (${reason.replace(/\.$/, "")}).`,
      hint: "Check Host and Port, that the server is up, and that no firewall is in the way.",
      cause: error,
    });
  }
}
