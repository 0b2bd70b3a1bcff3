import { z } from "zod";
import { nestedFields, text } from "../templates/field-types.js";

const pem = (label: string) =>
  text.refine(
    (value) => new RegExp(`-----BEGIN [A-Z ]*${label}-----`).test(value),
    `it must be PEM text that starts with -----BEGIN ${label}-----, not the name of a file`,
  );

const fingerprint = text
  .transform((value) => value.replace(/^\s*sha-?256( fingerprint)?[:=]|[\s:]/gi, "").toUpperCase())
  .pipe(z.string().regex(/^[0-9A-F]{64}$/, "it must be a SHA-256 fingerprint: 64 hexadecimal digits"))
  .transform((digits) => digits.replace(/(..)(?!$)/g, "$1:"));

const tlsFields = z.object({
  /** The authorities to trust, in place of the public ones. */
  Ca: pem("CERTIFICATE").optional(),
  /** The one certificate to accept. Unless there is a `Ca` too, its issuer, names and dates then do not matter. */
  Fingerprint: fingerprint.optional(),
  /** What Rowgate proves itself with, to a server that asks. */
  Certificate: pem("CERTIFICATE").optional(),
  PrivateKey: pem("PRIVATE KEY").optional(),
  Passphrase: text.optional(),
});

/** The `Tls` field of anything that connects. No setting turns verification off. */
export const tlsSettings = nestedFields(
  tlsFields.refine(
    ({ Certificate, PrivateKey }) => (Certificate === undefined) === (PrivateKey === undefined),
    "Certificate and PrivateKey must be given together",
  ),
);

export type TlsSettings = z.output<typeof tlsSettings>;
