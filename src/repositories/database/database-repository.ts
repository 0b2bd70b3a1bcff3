import { posix } from "node:path";
import { openAttachment, storeAttachment } from "../../attachments/attachment-store.js";
import type { Database } from "../../database/database.js";
import type { Session } from "../../database/session.js";
import { quoteValue, RowgateError } from "../../errors.js";
import { blockSize } from "../../formats/byte-source.js";
import { folderEntry } from "../folder-entry.js";
import type { ByteRange, FileEntry, Repository } from "../repository.js";
import { encodePath, repositoryPath, underRoot } from "../repository-path.js";

/** Closing it closes `database`. */
export function databaseRepository(database: Database, root: string): Repository {
  return new DatabaseRepository(database, repositoryPath(root));
}

interface FileRow {
  id: number;
  path: string;
  size: string;
  modified: number;
  version: string;
}

const fileColumns =
  "attachment_id as id, path, size, round(extract(epoch from modified_date) * 1000)::float8 as modified, sha256 as version";

class DatabaseRepository implements Repository {
  readonly #database: Database;
  readonly #root: string;

  constructor(database: Database, root: string) {
    this.#database = database;
    this.#root = root;
  }

  locate(path: string): string {
    return `database:${encodePath(this.#whole(path))}`;
  }

  async *list(folder: string, signal: AbortSignal): AsyncIterable<FileEntry> {
    const prefix = `${this.#whole(folder).replace(/\/$/, "")}/`;
    const rows = await this.#use(signal, (session) =>
      session.query<FileRow & { name: string }>(
        `select distinct on (name) ${fileColumns}, split_part(substr(path, length($1) + 1), '/', 1) as name
         from rowgate.attachment where starts_with(path, $1) order by name`,
        [prefix],
      ),
    );
    if (rows.length === 0 && repositoryPath(folder) !== "/") throw notFound("folder", folder);
    for (const row of rows) {
      yield toEntry(row, posix.join(repositoryPath(folder), row.name), row.path === prefix + row.name);
    }
  }

  async stat(path: string, signal: AbortSignal): Promise<FileEntry | undefined> {
    const whole = this.#whole(path);
    const sql = `select ${fileColumns} from rowgate.attachment where path = $1 or starts_with(path, $2) order by path limit 1`;
    const [row] = await this.#use(signal, (session) =>
      session.query<FileRow>(sql, [whole, `${whole.replace(/\/$/, "")}/`]),
    );
    if (!row && repositoryPath(path) === "/") return folderEntry("/");
    return row && toEntry(row, repositoryPath(path), row.path === whole);
  }

  async *read(path: string, { start, end = Infinity }: ByteRange, signal: AbortSignal): AsyncIterable<Uint8Array> {
    const { id, size } = await this.#use(signal, (session) => this.#find(path, session));
    const stop = Math.min(end, Number(size));
    for (let at = start; at < stop; ) {
      const blockEnd = Math.min(stop, at + blockSize - (at % blockSize));
      yield await this.#use(signal, async (session) => (await openAttachment(session, id)).read(at, blockEnd));
      at = blockEnd;
    }
  }

  async write(
    path: string,
    content: AsyncIterable<Uint8Array>,
    modified: number | undefined,
    signal: AbortSignal,
  ): Promise<void> {
    const whole = this.#whole(path);
    await this.#use(signal, async (session) => {
      const id = await storeAttachment(
        session,
        { name: posix.basename(whole), content },
        { signal, principal: { name: "Database" } },
      );
      await this.#place(id, whole, session);
      await session.query(
        "update rowgate.attachment set modified_date = to_timestamp($2::float8 / 1000) where attachment_id = $1",
        [id, modified ?? Date.now()],
      );
    });
  }

  async rename(from: string, to: string, signal: AbortSignal): Promise<void> {
    await this.#use(signal, async (session) =>
      this.#place((await this.#find(from, session)).id, this.#whole(to), session),
    );
  }

  async delete(path: string, signal: AbortSignal): Promise<void> {
    await this.#use(signal, (session) =>
      session.query("delete from rowgate.attachment where path = $1", [this.#whole(path)]),
    );
  }

  close(): Promise<void> {
    return this.#database.close();
  }

  async #place(id: number, whole: string, session: Session): Promise<void> {
    await session.query("delete from rowgate.attachment where path = $1 and attachment_id <> $2", [whole, id]);
    await session.query("update rowgate.attachment set path = $2, attachment = $3 where attachment_id = $1", [
      id,
      whole,
      posix.basename(whole),
    ]);
  }

  async #find(path: string, session: Session): Promise<FileRow> {
    const [row] = await session.query<FileRow>(`select ${fileColumns} from rowgate.attachment where path = $1`, [
      this.#whole(path),
    ]);
    if (row) return row;
    throw notFound("file", path);
  }

  async #use<T>(signal: AbortSignal, work: (session: Session) => Promise<T>): Promise<T> {
    signal.throwIfAborted();
    return this.#database.withSession((session) => session.atomically(() => work(session)));
  }

  #whole(path: string): string {
    return underRoot(this.#root, path);
  }
}

function toEntry({ size, modified, version }: FileRow, path: string, isFile: boolean): FileEntry {
  return isFile ? { path, kind: "file", size: Number(size), modified, version } : folderEntry(path);
}

function notFound(kind: string, path: string): RowgateError {
  return new RowgateError("not_found", {
    message: `The Database repository has no ${kind} ${quoteValue(path)}.`,
    hint: "Check the path.",
  });
}
