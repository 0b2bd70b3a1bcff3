import { createHash } from "node:crypto";
import { RowgateError } from "../../errors.js";
import type { RepositoryHost } from "../repository.js";

/** Passes only the pinned key or, with none pinned, the first that `server` ever showed. */
export async function verifyHostKey(
  key: Buffer,
  server: string,
  pinned: string | undefined,
  host: RepositoryHost,
): Promise<void> {
  const shown = `SHA256:${createHash("sha256").update(key).digest("base64").replace(/=+$/, "")}`;
  const expected = pinned ?? (await host.knownHostKey(server, shown));
  if (shown === expected) return;
  const source = pinned ? "HostKey is" : "it has been known by";
  throw new RowgateError("repository_refused", {
    message: `The SFTP server ${server} showed the host key ${shown}, but ${source} ${expected}. No credentials were sent.`,
    hint: `Someone may be posing as the server. If its owner confirms the new key, set the FileObject's HostKey to ${shown}.`,
  });
}
