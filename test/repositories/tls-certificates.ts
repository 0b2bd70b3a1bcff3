import { X509Certificate } from "node:crypto";
import { generate } from "selfsigned";

export interface TestCertificate {
  cert: string;
  key: string;
  fingerprint: string;
}

/** For 127.0.0.1 unless a `host` is given, and self-signed unless an `issuer` is. */
export async function makeCertificate(
  options: { issuer?: TestCertificate; host?: string; isAuthority?: boolean; isExpired?: boolean } = {},
): Promise<TestCertificate> {
  const { issuer, host, isAuthority = false, isExpired } = options;
  const day = 86_400_000;
  const made = await generate([{ name: "commonName", value: isAuthority ? "Test authority" : "Test" }], {
    keyType: "ec",
    algorithm: "sha256",
    notBeforeDate: new Date(Date.now() - 2 * day),
    notAfterDate: new Date(Date.now() + (isExpired ? -day : day)),
    ca: issuer,
    extensions: [
      { name: "basicConstraints", cA: isAuthority },
      { name: "subjectAltName", altNames: [host ? { type: 2, value: host } : { type: 7, ip: "127.0.0.1" }] },
    ],
  });
  return { cert: made.cert, key: made.private, fingerprint: new X509Certificate(made.cert).fingerprint256 };
}
