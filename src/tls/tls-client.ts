import { isIP, type Socket } from "node:net";
import { type ConnectionOptions, connect, createSecureContext, type SecureContext, type TLSSocket } from "node:tls";
import { RowgateError } from "../errors.js";
import type { TlsSettings } from "./tls-settings.js";

/** The server is not the one that the settings describe. Trying again will not help. */
export class UntrustedServerError extends Error {
  override readonly name = "UntrustedServerError";

  constructor(
    message: string,
    readonly hint: string,
  ) {
    super(message);
  }
}

/** Secures connections to one host. A socket is handed over only once the server has been verified. */
export class TlsClient {
  readonly #host: string;
  readonly #settings: TlsSettings;
  readonly #context: SecureContext;

  constructor(host: string, settings: TlsSettings = {}) {
    this.#host = host;
    this.#settings = settings;
    const { Ca: ca, Certificate: cert, PrivateKey: key, Passphrase: passphrase } = settings;
    try {
      this.#context = createSecureContext({ ca, cert, key, passphrase });
    } catch (cause) {
      throw new RowgateError("bad_configuration", {
        message: `Tls.Certificate and Tls.PrivateKey cannot be used (${tlsFault(cause) ?? "unreadable"}).`,
        hint: "Check that they belong together, and that Tls.Passphrase opens the key.",
        cause,
      });
    }
  }

  /** For a library that makes the connection itself, which must then be given to `verify` before anything secret is sent. */
  get options(): ConnectionOptions {
    return {
      host: this.#host,
      servername: isIP(this.#host) ? undefined : this.#host,
      secureContext: this.#context,
      // Node has no way to accept a certificate by its fingerprint, so its verdict is applied in `distrust`.
      rejectUnauthorized: false,
    };
  }

  verify(socket: TLSSocket): void {
    const refusal = this.#distrust(socket);
    if (refusal) throw refusal;
  }

  /** `session` must come from a socket that this client secured. Destroying `socket` gives up. */
  secure(socket: Socket, session?: Buffer): Promise<TLSSocket> {
    return new Promise((resolve, reject) => {
      const secured = connect({ socket, session, ...this.options });
      secured.on("error", reject);
      secured.once("close", () => reject(new Error("the connection closed during the TLS handshake")));
      secured.once("secureConnect", () => {
        const refusal = this.#distrust(secured);
        if (refusal === undefined) return resolve(secured);
        reject(refusal);
        secured.destroy();
      });
    });
  }

  #distrust(socket: TLSSocket): UntrustedServerError | undefined {
    // Only the server that was verified can resume the session, and it shows no certificate to do so.
    if (socket.isSessionReused()) return undefined;
    const { Ca, Fingerprint } = this.#settings;
    const shown = socket.getPeerCertificate().fingerprint256;
    if (Fingerprint !== undefined && shown !== Fingerprint) {
      return new UntrustedServerError(
        `The certificate of ${this.#host} has the fingerprint ${shown}, which is not the one in Tls.Fingerprint.`,
        "If the server's owner confirms that it has a new certificate, update Tls.Fingerprint.",
      );
    }
    if (socket.authorized || (Fingerprint !== undefined && Ca === undefined)) return undefined;
    const reason = String(socket.authorizationError);
    return new UntrustedServerError(
      `The certificate of ${this.#host} is not trusted: ${distrustReasons[reason] ?? reason}. Its fingerprint is ${shown}.`,
      "Give its authority's certificate in Tls.Ca, or confirm the fingerprint with the server's owner and give that alone in Tls.Fingerprint.",
    );
  }
}

const distrustReasons: Record<string, string> = {
  CERT_HAS_EXPIRED: "it has expired",
  CERT_NOT_YET_VALID: "it is not valid yet",
  DEPTH_ZERO_SELF_SIGNED_CERT: "it is self-signed",
  ERR_TLS_CERT_ALTNAME_INVALID: "it is for another host",
  SELF_SIGNED_CERT_IN_CHAIN: "its authority is unknown",
  UNABLE_TO_GET_ISSUER_CERT_LOCALLY: "its authority is unknown",
  UNABLE_TO_VERIFY_LEAF_SIGNATURE: "its authority is unknown",
};

/** OpenSSL's reason for an error, without the file names and numbers around it. Nothing for other errors. */
export function tlsFault(error: unknown): string | undefined {
  return error instanceof Error && "library" in error && "reason" in error ? String(error.reason) : undefined;
}
