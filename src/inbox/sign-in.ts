import { createHash, timingSafeEqual } from "node:crypto";
import type { AuthContext, Connection } from "ssh2";
import { describeError } from "../errors.js";
import { looseName } from "../signatures/names.js";
import { type Account, findAccount, publicKeysOf } from "./accounts.js";
import type { InboxServices } from "./inbox-services.js";

const methods = ["publickey", "password"] as const;

/** An agent offers each of its keys in turn. */
const mostAttempts = 12;

const digest = (text: string): Buffer => createHash("sha256").update(text).digest();

/** Answers a connection's sign-ins, and calls `onSignedIn` just before it accepts one. An unknown account fails like a wrong password. */
export function answerSignIns(
  client: Connection,
  address: string,
  services: InboxServices,
  onSignedIn: (account: Account) => void,
): void {
  const { limit, log } = services;
  let attempts = 0;
  client.on("authentication", async (attempt) => {
    const name = looseName(attempt.username.slice(0, 100));
    const isGuess =
      attempt.method === "password" || (attempt.method === "publickey" && attempt.signature !== undefined);
    if (++attempts > mostAttempts || (isGuess && limit.isBlocked(address, name))) {
      log({ address }, "sftp sign-in blocked");
      return client.end();
    }
    if (attempt.method !== "password" && attempt.method !== "publickey") return attempt.reject([...methods]);
    if (isGuess) limit.noteAttempt(address, name);
    try {
      const account = await services.lend((context) => findAccount(attempt.username, context));
      if (!account || !(await isProof(attempt, account))) {
        if (isGuess) log({ address, account: account?.name }, "sftp sign-in failed");
        return attempt.reject([...methods]);
      }
      if (isGuess) {
        limit.forgive(address, name);
        log({ address, account: account.name }, "sftp signed in");
        onSignedIn(account);
      }
      attempt.accept();
    } catch (error) {
      if (isGuess) limit.forgive(address, name);
      log({ address, error: describeError(error) }, "sftp sign-in could not be checked");
      client.end();
    }
  });
}

/** With no signature, a client only asks whether its key would do. */
async function isProof(attempt: AuthContext, { settings }: Account): Promise<boolean> {
  if (attempt.method === "password")
    return settings.Password !== undefined && timingSafeEqual(digest(attempt.password), digest(settings.Password));
  if (attempt.method !== "publickey") return false;
  const { key, signature, blob, hashAlgo } = attempt;
  const known = (await publicKeysOf(settings)).find((each) => each.getPublicSSH().equals(key.data));
  return (
    known !== undefined &&
    (signature === undefined || (blob !== undefined && known.verify(blob, signature, hashAlgo) === true))
  );
}
