import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, expect, test } from "vitest";
import { bytesOf, chunksOf, describeRepositoryContract, pathsIn, signal } from "../repositories/contract.js";
import { describeLinksAndOddFiles } from "../repositories/local-links.js";
import { openSftp, openSftpForTest } from "../repositories/sftp-client.js";
import { describeCutLinks } from "../repositories/sftp-cut-links.js";
import { makePrivateKey } from "../repositories/sftp-server.js";
import { type Sshd, startSshd } from "./sshd.js";

let sshd: Sshd;
beforeAll(async () => {
  sshd = await startSshd();
});
afterAll(() => sshd?.stop());

describeRepositoryContract("OpenSSH", async () => ({
  repository: await openSftp(sshd.settings),
  stop: async () => {},
}));
describeLinksAndOddFiles("OpenSSH", (Root) => openSftp({ ...sshd.settings, Root }));
describeCutLinks("OpenSSH", () => sshd);

test("OpenSSH waits while its host key is looked up, and the fingerprint is the one ssh-keygen prints", async () => {
  const { HostKey = "", ...unpinned } = sshd.settings;
  const repository = await openSftpForTest(unpinned, { knownHostKey: () => sleep(100, HostKey) });
  await expect(pathsIn(repository, "/")).resolves.toBeDefined();
});

test("a key that OpenSSH does not know is refused", async () => {
  const repository = await openSftpForTest({ ...sshd.settings, PrivateKey: makePrivateKey(), Passphrase: undefined });
  await expect(pathsIn(repository, "/")).rejects.toMatchObject({
    code: "repository_refused",
    hint: expect.stringContaining("The server takes: publickey"),
  });
});

test("a transfer outlasts the renewal of its keys", async () => {
  const { HostKey = "", ...unpinned } = sshd.settings;
  const repository = await openSftpForTest(unpinned, { knownHostKey: () => sleep(50, HostKey) });
  const content = Buffer.alloc(20_000_000, "0123456789");
  await repository.write("/long.bin", chunksOf(content), undefined, signal);
  expect((await bytesOf(repository.read("/long.bin", { start: 0 }, signal))).equals(content)).toBe(true);
});
