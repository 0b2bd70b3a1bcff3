import { onTestFinished } from "vitest";
import type { Repository, RepositoryHost } from "../../src/repositories/repository.js";
import { sftpType } from "../../src/repositories/sftp/sftp-type.js";

const trustingHost: RepositoryHost = { knownHostKey: async (_, fingerprint) => fingerprint };

export function openSftp(fields: Record<string, unknown>, host = trustingHost): Promise<Repository> {
  return sftpType.open(sftpType.fields.parse(fields), host);
}

export async function openSftpForTest(fields: Record<string, unknown>, host?: RepositoryHost): Promise<Repository> {
  const repository = await openSftp(fields, host);
  onTestFinished(() => repository.close());
  return repository;
}

export async function stoppedAfterTest<Server extends { stop(): Promise<void> }>(starting: Promise<Server>) {
  const server = await starting;
  onTestFinished(() => server.stop());
  return server;
}
