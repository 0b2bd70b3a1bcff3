import { setTimeout as sleep } from "node:timers/promises";
import { inspect } from "node:util";
import ssh2, { type ParsedKey } from "ssh2";
import { expect, test } from "vitest";
import type { RepositoryHost } from "../../src/repositories/repository.js";
import { sftpType } from "../../src/repositories/sftp/sftp-type.js";
import { pathsIn } from "./contract.js";
import { startCuttingProxy } from "./cutting-proxy.js";
import { openSftpForTest, stoppedAfterTest } from "./sftp-client.js";
import { makePrivateKey, type SftpServerOptions, startSftpServer } from "./sftp-server.js";

const start = (options?: SftpServerOptions) => stoppedAfterTest(startSftpServer(options));
const list = async (fields: Record<string, unknown>, host?: RepositoryHost) =>
  pathsIn(await openSftpForTest(fields, host), "/");
const failureOf = (work: Promise<unknown>) => work.then(() => expect.unreachable()).catch((error) => error);

const Passphrase = "a phrase";
const PrivateKey = makePrivateKey(Passphrase);
const authorizedKey = (ssh2.utils.parseKey(PrivateKey, Passphrase) as ParsedKey).getPublicSSH().toString("base64");
const otherFingerprint = `SHA256:${"A".repeat(43)}`;

test.each<SftpServerOptions>([
  { methods: ["password"] },
  { methods: ["keyboard-interactive"] },
  { methods: ["publickey"] },
  { methods: ["password", "publickey"], needsAll: true },
])("signs in to a server that wants $methods", async (options) => {
  const server = await start({ ...options, authorizedKey });
  expect(await list({ ...server.settings, PrivateKey, Passphrase })).toEqual([]);
  expect(new Set(server.seen.signIns)).toEqual(new Set(["none", ...(options.methods ?? [])]));
});

test("a wrong password is refused, tried once, and never shown", async () => {
  const server = await start();
  const error = await failureOf(list({ ...server.settings, Password: "not the one" }));
  expect(error).toMatchObject({ code: "repository_refused", message: expect.stringContaining("password or key") });
  expect(inspect(error)).not.toContain("not the one");
  expect(server.seen.signIns).toEqual(["none", "password"]);
});

test.each([
  [{ PrivateKey }, "Passphrase is missing"],
  [{ PrivateKey, Passphrase: "another" }, "Passphrase is wrong"],
  [{ PrivateKey: "keys/id_ed25519" }, "not a private key"],
  [{ PrivateKey: `ecdsa-sha2-nistp256 ${authorizedKey}` }, "not a private key"],
])("a key that cannot be used says why (%#)", async (fields, reason) => {
  const opening = openSftpForTest({ Host: "127.0.0.1", User: "partner", ...fields });
  await expect(opening).rejects.toMatchObject({ code: "bad_configuration", message: expect.stringContaining(reason) });
});

test("a server that is down is unavailable", async () => {
  const server = await start();
  await server.stop();
  await expect(list(server.settings)).rejects.toMatchObject({
    code: "repository_unavailable",
    message: expect.stringContaining("nothing is listening"),
  });
});

test.each(["cutAfter", "stallAfter"] as const)("a greeting that breaks off is unavailable (%s)", async (fault) => {
  const server = await start();
  const proxy = await stoppedAfterTest(startCuttingProxy(server.port));
  proxy[fault](5);
  const listing = list({ ...server.settings, Port: proxy.port, Timeout: 0.2 });
  await expect(listing).rejects.toMatchObject({ code: "repository_unavailable" });
});

test("the host key is remembered at first use", async () => {
  const server = await start();
  const remembered: string[][] = [];
  await list(server.settings, {
    async knownHostKey(name, fingerprint) {
      remembered.push([name, fingerprint]);
      return fingerprint;
    },
  });
  expect(remembered).toEqual([[`127.0.0.1:${server.port}`, server.fingerprint]]);
});

test.each([{}, { HostKey: otherFingerprint }])("another host key is refused before signing in (%#)", async (pin) => {
  const server = await start();
  // The delay gives a client that would not wait for the verdict the time to show it.
  const error = await failureOf(
    list({ ...server.settings, ...pin }, { knownHostKey: () => sleep(100, otherFingerprint) }),
  );
  expect(error).toMatchObject({ code: "repository_refused", hint: expect.stringContaining("HostKey") });
  expect(error.message).toContain(server.fingerprint);
  expect(error.message).toContain(otherFingerprint);
  expect(server.seen.signIns).toEqual([]);
});

test("a pinned host key overrules a remembered one", async () => {
  const server = await start();
  const host = { knownHostKey: async () => otherFingerprint };
  expect(await list({ ...server.settings, HostKey: `${server.fingerprint}=` }, host)).toEqual([]);
  expect(sftpType.fields.safeParse({ ...server.settings, HostKey: "aa:bb:cc" }).success).toBe(false);
});

test("an old algorithm is used only when it is asked for", async () => {
  const server = await start({ algorithms: { cipher: ["aes128-cbc"] } });
  const refusal = { code: "repository_refused", hint: expect.stringContaining("Algorithms") };
  await expect(list(server.settings)).rejects.toMatchObject(refusal);
  await expect(list({ ...server.settings, Algorithms: "rot13" })).rejects.toMatchObject(refusal);
  expect(await list({ ...server.settings, Algorithms: "+aes128-cbc, ecdh-sha2-nistp256" })).toEqual([]);
});
