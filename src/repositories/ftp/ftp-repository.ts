import { posix } from "node:path";
import { quoteValue, RowgateError } from "../../errors.js";
import type { ByteRange, FileEntry, Repository } from "../repository.js";
import { encodePath, repositoryPath } from "../repository-path.js";
import { contentGuard } from "../stall-guard.js";
import { enterFolder, missing, newPath } from "./enter-folder.js";
import { type FtpConnection, isRefusal } from "./ftp-connection.js";
import { lacksTime, listFolderNames, toEntry, withTimes } from "./ftp-entries.js";
import { FtpPool } from "./ftp-pool.js";
import { FtpServer } from "./ftp-server.js";
import { FtpTransfer } from "./ftp-transfer.js";
import type { FtpSettings } from "./ftp-type.js";
import { formatFtpTime } from "./parse-listing.js";
import { type FoundName, findName } from "./read-folder.js";

/** Without MLSD each file's time costs a round trip, so batches of names go to a few connections at once. */
const namesPerBatch = 200;
const batchesAtOnce = 3;

export class FtpRepository implements Repository {
  readonly #server: FtpServer;
  readonly #pool: FtpPool;
  readonly #settings: FtpSettings;

  constructor(settings: FtpSettings) {
    this.#settings = settings;
    this.#server = new FtpServer(settings);
    this.#pool = new FtpPool(this.#server);
  }

  locate(path: string): string {
    const { Security, User } = this.#settings;
    const escaped = encodePath(this.#server.fromTop(path));
    // Turning TLS on for the same port does not make the files new ones.
    return `${Security === "Implicit" ? "ftps" : "ftp"}://${encodeURIComponent(User)}@${this.#server.address}${escaped}`;
  }

  async *list(given: string, signal: AbortSignal): AsyncIterable<FileEntry> {
    const folder = repositoryPath(given);
    const doing = `list ${this.#quote(folder)}`;
    const names = await this.#use(doing, signal, async (connection) => {
      const entered = await enterFolder(connection, folder);
      if (entered === undefined) throw missing(connection, "folder", folder);
      return listFolderNames(connection, folder, entered);
    });
    // No connection is held while the caller has an entry, since it may well make other calls.
    while (names.length > 0) {
      const batches = Array.from({ length: batchesAtOnce }, () => names.splice(0, namesPerBatch));
      const entries = batches.map(async (batch) =>
        batch.some(lacksTime)
          ? this.#use(doing, signal, (connection) => withTimes(connection, batch))
          : batch.map(toEntry),
      );
      yield* (await Promise.all(entries)).flat();
    }
  }

  async stat(given: string, signal: AbortSignal): Promise<FileEntry | undefined> {
    const path = repositoryPath(given);
    return this.#use(`look at ${this.#quote(path)}`, signal, async (connection) => {
      const found = await findName(connection, path);
      if (found === undefined || found.kind === "other") return undefined;
      return (await withTimes(connection, [found]))[0];
    });
  }

  async *read(
    given: string,
    { start, end = Number.POSITIVE_INFINITY }: ByteRange,
    signal: AbortSignal,
  ): AsyncIterable<Uint8Array> {
    const path = repositoryPath(given);
    const doing = `read ${this.#quote(path)}`;
    const connection = await this.#connect(doing, signal);
    let isInStep = true;
    try {
      const file = await this.#findFile(connection, path);
      if (start >= end || (start > 0 && start >= file.size)) return;
      isInStep = false;
      const transfer = await FtpTransfer.start(connection, `RETR ${file.serverPath}`, start);
      let position = start;
      for await (const chunk of transfer.receive()) {
        if (position < end) yield chunk.subarray(0, Math.min(chunk.length, end - position));
        position += chunk.length;
        // Servers answer ABOR in too many ways, so a transfer is ended early by hanging up.
        if (position > end || (position === end && end < file.size)) return;
      }
      await transfer.finish();
      if (position < file.size) throw new Error(`it ended after ${position} of ${file.size} bytes`);
      isInStep = true;
    } catch (error) {
      isInStep = false;
      throw this.#server.explain(error, doing, signal);
    } finally {
      if (isInStep) this.#pool.giveBack(connection);
      else this.#pool.discard(connection);
    }
  }

  async write(given: string, content: AsyncIterable<Uint8Array>, modified: number | undefined, signal: AbortSignal) {
    const path = repositoryPath(given);
    // A failure of the content is not the server's, and reaches the caller as it is.
    let contentFailure: { error: unknown } | undefined;
    async function* chunks() {
      try {
        yield* contentGuard.read(content, signal);
      } catch (error) {
        contentFailure = { error };
        throw error;
      }
    }
    await this.#use(`write ${this.#quote(path)}`, signal, async (connection) => {
      const target = await this.#prepareTarget(connection, path);
      const transfer = await FtpTransfer.start(connection, `STOR ${target.serverPath}`);
      for await (const chunk of chunks()) await transfer.send(chunk);
      await transfer.finish();
      if (modified === undefined) return;
      await connection.ask(
        `${connection.features.has("MFMT") ? "MFMT" : "MDTM"} ${formatFtpTime(modified)} ${target.serverPath}`,
      );
    }).catch((error: unknown) => {
      throw contentFailure ? contentFailure.error : error;
    });
  }

  async rename(givenFrom: string, givenTo: string, signal: AbortSignal): Promise<void> {
    const [from, to] = [repositoryPath(givenFrom), repositoryPath(givenTo)];
    await this.#use(`rename ${this.#quote(from)} to ${this.#quote(to)}`, signal, async (connection) => {
      const source = await this.#findFile(connection, from);
      if (from === to) return;
      const target = await this.#prepareTarget(connection, to);
      await connection.send(`RNFR ${source.serverPath}`);
      try {
        await connection.send(`RNTO ${target.serverPath}`);
      } catch (error) {
        // Windows servers do not replace a file. Any other refusal must not cost the file that is there.
        const isInTheWay = target.exists && isRefusal(error) && /exist/i.test(error.message);
        if (!isInTheWay || source.serverPath.toLowerCase() === target.serverPath.toLowerCase()) throw error;
        await connection.send(`DELE ${target.serverPath}`);
        await connection.send(`RNFR ${source.serverPath}`);
        await connection.send(`RNTO ${target.serverPath}`);
      }
    });
  }

  async delete(given: string, signal: AbortSignal): Promise<void> {
    const path = repositoryPath(given);
    await this.#use(`delete ${this.#quote(path)}`, signal, async (connection) => {
      const found = await findName(connection, path);
      if (found === undefined || found.kind === "other") return;
      if (found.kind === "folder") throw this.#notAFile(path);
      try {
        await connection.send(`DELE ${found.serverPath}`);
      } catch (error) {
        // "Gone" and "not allowed" have the same reply code.
        if (!isRefusal(error) || (await findName(connection, path))) throw error;
      }
    });
  }

  async close(): Promise<void> {
    this.#pool.close();
  }

  async #connect(doing: string, signal: AbortSignal): Promise<FtpConnection> {
    try {
      return await this.#pool.take(signal);
    } catch (error) {
      throw this.#server.explain(error, doing, signal);
    }
  }

  async #use<T>(doing: string, signal: AbortSignal, work: (connection: FtpConnection) => Promise<T>): Promise<T> {
    const connection = await this.#connect(doing, signal);
    try {
      const result = await work(connection);
      this.#pool.giveBack(connection);
      return result;
    } catch (error) {
      if (error instanceof RowgateError && error.code === "not_found") this.#pool.giveBack(connection);
      else this.#pool.discard(connection);
      throw this.#server.explain(error, doing, signal);
    }
  }

  async #findFile(connection: FtpConnection, path: string): Promise<FoundName> {
    const found = await findName(connection, path);
    if (found?.kind !== "file") throw missing(connection, "file", path);
    return found;
  }

  /** Makes the folders, and removes a link of that name, which the server would write through. */
  async #prepareTarget(connection: FtpConnection, path: string): Promise<{ serverPath: string; exists: boolean }> {
    const folder = await enterFolder(connection, posix.dirname(path), true);
    if (folder === undefined) {
      throw new RowgateError("repository_refused", {
        message: `The folder of ${this.#quote(path)} on the FTP server ${this.#server.address} cannot be opened.`,
      });
    }
    const found = await findName(connection, path);
    if (found?.kind === "folder") throw this.#notAFile(path);
    if (found?.kind === "other") await connection.send(`DELE ${found.serverPath}`);
    return {
      serverPath: found?.serverPath ?? newPath(connection, folder, posix.basename(path)),
      exists: found?.kind === "file",
    };
  }

  #notAFile(path: string): RowgateError {
    return new RowgateError("repository_refused", {
      message: `${this.#quote(path)} on the FTP server ${this.#server.address} is a folder, not a file.`,
    });
  }

  #quote(path: string): string {
    return quoteValue(this.#server.fromTop(path));
  }
}
