import { posix } from "node:path";
import { FTPError } from "basic-ftp";
import { RowgateError } from "../../errors.js";
import { changeFolder, enterFolder } from "./enter-folder.js";
import { type FtpConnection, isRefusal } from "./ftp-connection.js";
import { spellName } from "./ftp-names.js";
import { FtpTransfer } from "./ftp-transfer.js";
import { type ListedName, parseFacts, parseListing } from "./parse-listing.js";

/** About a million names. */
const longestListingBytes = 100 * 1024 * 1024;

/** Lists the current folder. Naming it instead would have the server read `*` and `[` as a pattern. */
export async function readFolder(connection: FtpConnection): Promise<ListedName[]> {
  if (connection.features.has("MLST")) {
    return (await fetchListing(connection, "MLSD")).split(/\r?\n/).flatMap((line) => parseFacts(line) ?? []);
  }
  try {
    return await list(connection, connection.listCommand);
  } catch (error) {
    if (!isRefusal(error) || connection.listCommand === "LIST") throw error;
    const names = await list(connection, "LIST");
    connection.listCommand = "LIST";
    return names;
  }
}

export interface FoundName extends ListedName {
  readonly path: string;
  /** A spelling, from the top of the server. */
  readonly serverPath: string;
}

/** What a listing of its folder would say of `path`, without listing the rest where that can be avoided. */
export async function findName(connection: FtpConnection, path: string): Promise<FoundName | undefined> {
  const folder = await enterFolder(connection, posix.dirname(path));
  if (folder === undefined) return undefined;
  if (path === "/") return { path, serverPath: folder, spelling: "", kind: "folder", size: 0 };
  for (const spelling of spellName(posix.basename(path), connection.server.settings.Encoding)) {
    const found = await describe(connection, posix.join(folder, spelling), spelling);
    if (found !== undefined) return { ...found, path, serverPath: posix.join(folder, spelling) };
  }
  return undefined;
}

async function describe(connection: FtpConnection, path: string, spelling: string): Promise<ListedName | undefined> {
  const entered = await changeFolder(connection, path);
  if (entered !== undefined) {
    return { spelling, size: 0, kind: entered.toLowerCase() === path.toLowerCase() ? "folder" : "other" };
  }
  if (connection.features.has("MLST")) {
    const line = (await connection.ask(`MLST ${path}`))?.message.split("\n")[1];
    return line === undefined ? undefined : parseFacts(line.trimStart());
  }
  // SIZE and MDTM follow links, so only a listing tells a link from a file.
  const pick = (names: ListedName[]) => names.find((each) => posix.basename(each.spelling) === spelling);
  const canBeNamed = !/^[-\s]|[*?[\]{}\\]|\s$/.test(spelling);
  const listed = pick(
    await (canBeNamed ? list(connection, `LIST ${spelling}`) : readFolder(connection)).catch(noNames),
  );
  if (listed !== undefined) return listed;
  const size = await connection.ask(`SIZE ${path}`);
  if (size === undefined) return undefined;
  const inFolder = canBeNamed ? pick(await readFolder(connection).catch(noNames)) : undefined;
  return inFolder ?? { spelling, kind: "file", size: Number.parseInt(size.message.slice(4), 10) };
}

/** A drop box takes files but shows none. */
function noNames(error: unknown): ListedName[] {
  if (isRefusal(error)) return [];
  throw error;
}

async function list(connection: FtpConnection, command: string): Promise<ListedName[]> {
  const listing = await fetchListing(connection, command);
  const names = parseListing(listing);
  if (names !== undefined) return names;
  // Some servers pass on the complaint of `ls` about a name as if it were a listing.
  if (command !== connection.listCommand && command !== "LIST") return [];
  throw new RowgateError("repository_refused", {
    message: `The FTP server ${connection.server.address} lists folders in an unknown format: ${connection.server.quoteReply(listing.slice(0, 400))}.`,
    hint: "Have it offer MLSD, or list in the Unix or the Windows style.",
  });
}

async function fetchListing(connection: FtpConnection, command: string): Promise<string> {
  const transfer = await FtpTransfer.start(connection, command);
  let listing = "";
  for await (const chunk of transfer.receive()) {
    listing += chunk.toString("latin1");
    if (listing.length <= longestListingBytes) continue;
    throw new RowgateError("repository_refused", {
      message: `A folder's listing on the FTP server ${connection.server.address} is longer than 100 MiB.`,
      hint: "Move older files to another folder.",
    });
  }
  const { message } = await transfer.finish();
  // vsftpd reports a folder that it may not read as a success.
  if (/failed to open directory/i.test(message)) throw new FTPError({ code: 550, message });
  return listing;
}
