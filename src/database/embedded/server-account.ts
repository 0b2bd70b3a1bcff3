import { stat } from "node:fs/promises";
import { type Account, runProgram } from "./run-program.js";
import { serverFailure, unlessMissing, useOwnDatabase } from "./server-failure.js";

const candidates = ["postgres", "_postgres", "nobody", "daemon"];

export function runningAsRoot(): boolean {
  return process.geteuid?.() === 0;
}

/**
 * The account to switch to, as PostgreSQL refuses to run as root; undefined for anyone else.
 * A server stays with the owner of its folder, whatever accounts have been added since.
 */
export async function serverAccount(serverFolder: string): Promise<Account | undefined> {
  if (!runningAsRoot()) return undefined;
  const folder = await unlessMissing(stat(serverFolder));
  return folder && folder.uid !== 0 ? { uid: folder.uid, gid: folder.gid } : unprivilegedAccount();
}

export async function unprivilegedAccount(): Promise<Account> {
  for (const name of candidates) {
    const [uid, gid] = await Promise.all([lookUpId("-u", name), lookUpId("-g", name)]);
    if (uid && gid) return { uid, gid };
  }
  throw serverFailure(
    `PostgreSQL does not run as root, and none of the accounts ${candidates.join(", ")} exists to run it.`,
    `Run Rowgate as an ordinary user, or ${useOwnDatabase}.`,
  );
}

async function lookUpId(kind: "-u" | "-g", name: string): Promise<number | undefined> {
  const { succeeded, output } = await runProgram("/bin/sh", ["-c", 'command -p id "$1" "$2"', "sh", kind, name]);
  const id = Number(output);
  // Node cannot switch to an id past 31 bits, such as that of nobody on macOS.
  return succeeded && id < 2 ** 31 ? id : undefined;
}

/** Tries it as the account, since modes alone do not tell where there are access control lists. */
export async function canReach(account: Account, folder: string): Promise<boolean> {
  return (await runProgram("/bin/sh", ["-c", 'cd "$1"', "sh", folder], account)).succeeded;
}
