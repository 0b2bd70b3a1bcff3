import type { TextRow } from "../database/session.js";
import type { ColumnType } from "../values/column-type.js";

export interface ReplyColumn {
  readonly name: string;
  readonly type: ColumnType;
}

/** Records as PostgreSQL's own text, so that no digit is lost on the way to any output. */
export class RowSet {
  constructor(
    readonly className: string,
    readonly columns: readonly ReplyColumn[],
    /** Can be read once, and only while the call's transaction is open if `streamed`. */
    readonly batches: AsyncIterable<readonly TextRow[]> | Iterable<readonly TextRow[]>,
    /**
     * Absent for a reply of exactly one record. `count` is of all that match, and not of this page. It is undefined when
     * the reply has them all and they have not been counted.
     */
    readonly page?: { readonly count: number | undefined; readonly start: number; readonly streamed: boolean },
  ) {}

  /** The rows with each batch changed: at once, unless they are streamed. */
  async map(
    columns: readonly ReplyColumn[],
    change: (rows: readonly TextRow[]) => Promise<TextRow[]>,
  ): Promise<RowSet> {
    const { className, batches, page } = this;
    const changed = (async function* () {
      for await (const rows of batches) yield change(rows);
    })();
    if (page?.streamed) return new RowSet(className, columns, changed, page);
    const read: TextRow[][] = [];
    for await (const rows of changed) read.push(rows);
    return new RowSet(className, columns, read, page);
  }
}

export class FileReply {
  constructor(
    readonly name: string,
    /** Absent for a file that is made as it is read. */
    readonly size: number | undefined,
    /** Can be read only while the call's transaction is open. */
    readonly content: AsyncIterable<Buffer>,
  ) {}
}

/** Whether the reply still needs its call's connection. Any other reply is plain data, or already read. */
export function isStreamed(reply: unknown): boolean {
  return reply instanceof FileReply || (reply instanceof RowSet && reply.page?.streamed === true);
}

/** What a pass over a folder or a mailbox could not do, a line each. */
export function problemsIn(reply: unknown): string[] {
  const { Problems }: { Problems?: { Path?: string; Error?: string }[] } = Object(reply);
  if (!Array.isArray(Problems)) return [];
  return Problems.flatMap(({ Path, Error: error }) => (Path && error ? `${Path}: ${error}` : []));
}
