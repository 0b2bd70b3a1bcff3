import { posix } from "node:path";
import { quoteValue, RowgateError } from "../../errors.js";
import { repositoryPath } from "../repository-path.js";
import type { FtpConnection } from "./ftp-connection.js";
import { decodeName, spellName } from "./ftp-names.js";

/**
 * Makes a folder of the repository the current one, and returns the server's path for it.
 * Nothing, if it is missing or closed to this user. A missing root is an error, and is never made.
 */
export async function enterFolder(
  connection: FtpConnection,
  folder: string,
  shouldMake = false,
): Promise<string | undefined> {
  connection.root ??= await walk(connection, "/", repositoryPath(connection.server.settings.Root), false);
  if (connection.root === undefined) throw missing(connection, "folder", "/");
  return walk(connection, connection.root, folder, shouldMake);
}

/** A server has one reply for what is missing and what is closed to this user. */
export function missing({ server, home }: FtpConnection, kind: "file" | "folder", path: string): RowgateError {
  const ownFolder = quoteValue(decodeName(home, server.settings.Encoding));
  const homeHint = ` Root counts from the top of the server, where this user's own folder is ${ownFolder}.`;
  return new RowgateError("not_found", {
    message: `The FTP server ${server.address} has no ${kind} ${quoteValue(server.fromTop(path))} that this user may open.`,
    hint: `Check Root and the path, capitals included.${home === "/" ? "" : homeHint}`,
  });
}

async function walk(
  connection: FtpConnection,
  from: string,
  path: string,
  shouldMake: boolean,
): Promise<string | undefined> {
  const { Encoding } = connection.server.settings;
  const [whole] = spellName(path, Encoding);
  const direct = whole !== undefined && (await changeFolder(connection, posix.resolve(from, `.${whole}`)));
  if (direct) return insideRoot(connection, direct, path);

  let current: string | undefined;
  for (const name of path.split("/").filter(Boolean)) {
    current = await step(connection, current ?? from, name, shouldMake);
    if (current === undefined) return undefined;
    insideRoot(connection, current, path);
  }
  return current;
}

async function step(
  connection: FtpConnection,
  parent: string,
  name: string,
  shouldMake: boolean,
): Promise<string | undefined> {
  for (const spelling of spellName(name, connection.server.settings.Encoding)) {
    const entered = await changeFolder(connection, posix.join(parent, spelling));
    if (entered !== undefined) return entered;
  }
  if (!shouldMake) return undefined;
  const path = newPath(connection, parent, name);
  try {
    await connection.send(`MKD ${path}`);
  } catch (error) {
    // Another call may have made it meanwhile.
    const entered = await changeFolder(connection, path);
    if (entered === undefined) throw error;
  }
  return changeFolder(connection, path);
}

/** The server's path for a name that is not there yet. */
export function newPath(connection: FtpConnection, parent: string, name: string): string {
  const { Encoding } = connection.server.settings;
  const [spelling] = spellName(name, Encoding);
  if (spelling !== undefined) return posix.join(parent, spelling);
  throw new RowgateError("repository_refused", {
    message: `The name ${quoteValue(name)} cannot be written in the Encoding ${Encoding}.`,
  });
}

/** Returns where the server says that it ended up, which is how a link shows. */
export async function changeFolder(connection: FtpConnection, path: string): Promise<string | undefined> {
  return (await connection.ask(`CWD ${path}`)) && connection.currentFolder();
}

function insideRoot({ root = "/", server }: FtpConnection, entered: string, path: string): string {
  if (root === "/" || `${entered}/`.startsWith(`${root}/`)) return entered;
  throw new RowgateError("repository_refused", {
    message: `${quoteValue(server.fromTop(path))} on the FTP server ${server.address} is a link that leads out of Root.`,
    hint: "Give that folder a FileObject of its own.",
  });
}
