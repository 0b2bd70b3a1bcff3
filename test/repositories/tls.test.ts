import { createPrivateKey } from "node:crypto";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { TlsOptions } from "node:tls";
import { expect, onTestFinished, test } from "vitest";
import { tlsSettings } from "../../src/tls/tls-settings.js";
import { chunksOf, pathsIn, signal, textOf } from "./contract.js";
import { openFtp, type Security, startFtpServer } from "./ftp-server.js";
import { makeCertificate } from "./tls-certificates.js";

const authority = await makeCertificate({ isAuthority: true });
const issued = await makeCertificate({ issuer: authority });
const selfSigned = await makeCertificate();
const elsewhere = await makeCertificate({ issuer: authority, host: "elsewhere.test" });
const expired = await makeCertificate({ issuer: authority, isExpired: true });
const Ca = authority.cert;
const refused = (words: string) => ({ code: "repository_refused", message: expect.stringContaining(words) });

async function connect(security: Security, tls: TlsOptions | undefined, Tls: object) {
  const server = await startFtpServer(security, tls);
  onTestFinished(server.stop);
  const repository = await openFtp({ ...server.settings, Tls });
  onTestFinished(() => repository.close());
  return { server, repository };
}

for (const security of ["Explicit", "Implicit"] as const) {
  test.each([
    ["its authority", issued, { Ca }],
    ["its fingerprint", selfSigned, { fingerprint: selfSigned.fingerprint.replaceAll(":", "").toLowerCase() }],
  ])(`${security} TLS trusts a server by %s`, async (_, certificate, Tls) => {
    const { repository } = await connect(security, certificate, Tls);
    await repository.write("/a.csv", chunksOf("abc"), undefined, signal);
    expect(await textOf(repository, "/a.csv")).toBe("abc");
  });

  test.each([
    ["it is self-signed", selfSigned, {}],
    ["its authority is unknown", issued, {}],
    ["it is for another host", elsewhere, { Ca }],
    ["it has expired", expired, { Ca, Fingerprint: expired.fingerprint }],
    ["not the one in Tls.Fingerprint", issued, { Ca, Fingerprint: selfSigned.fingerprint }],
  ])(`${security} TLS sends no password when the certificate is wrong: %s`, async (words, certificate, Tls) => {
    const { server, repository } = await connect(security, certificate, Tls);
    const listing = pathsIn(repository, "/");
    await expect(listing).rejects.toMatchObject(refused(words));
    await expect(listing).rejects.toThrow(certificate.fingerprint);
    expect(server.passwordsSeen).toEqual([]);
  });
}

test("a server with no TLS gets no password, and the error gives the remedy", async () => {
  const { server, repository } = await connect("Explicit", undefined, {});
  await expect(pathsIn(repository, "/")).rejects.toMatchObject({
    ...refused("does not offer TLS"),
    hint: expect.stringContaining("Security: None"),
  });
  expect(server.passwordsSeen).toEqual([]);
});

test("a data connection with another certificate gets no bytes", async () => {
  const { server, repository } = await connect("Explicit", selfSigned, { Fingerprint: selfSigned.fingerprint });
  await pathsIn(repository, "/");
  server.replaceTls(issued);
  await expect(repository.write("/a.csv", chunksOf("abc"), undefined, signal)).rejects.toMatchObject(
    refused("not the one in Tls.Fingerprint"),
  );
  expect(await readFile(join(server.folder, "a.csv"), "utf8").catch(() => "")).toBe("");
});

test("a client certificate is shown, once its passphrase opens the key", async () => {
  const demanding = { ...issued, ca: Ca, requestCert: true, rejectUnauthorized: true };
  const PrivateKey = createPrivateKey(issued.key).export({
    type: "pkcs8",
    format: "pem",
    cipher: "aes-256-cbc",
    passphrase: "open",
  });
  const Tls = { Ca, Certificate: issued.cert, PrivateKey, Passphrase: "open" };
  expect(await pathsIn((await connect("Implicit", demanding, Tls)).repository, "/")).toEqual([]);
  await expect(pathsIn((await connect("Implicit", demanding, { Ca })).repository, "/")).rejects.toMatchObject(
    refused("certificate required"),
  );
  await expect(connect("Implicit", demanding, { ...Tls, Passphrase: "shut" })).rejects.toMatchObject({
    code: "bad_configuration",
  });
});

test("Tls is not silently ignored when nothing is encrypted", async () => {
  await expect(connect("None", undefined, { Ca })).rejects.toMatchObject({ code: "bad_configuration" });
});

test.each([
  [{ Fingerprint: "AB:CD" }, "64 hexadecimal digits"],
  [{ Fingerprnt: issued.fingerprint }, "no such field"],
  [{ Ca: "ca.pem" }, "PEM text"],
  [{ Certificate: issued.cert }, "given together"],
])("wrong TLS settings are explained (%#)", (settings, words) => {
  expect(tlsSettings.safeParse(settings).error?.message).toContain(words);
});
