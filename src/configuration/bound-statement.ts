import { z } from "zod";
import { type Convert, parameterConverter } from "../classes/convert-value.js";
import { loadTypes } from "../classes/database-types.js";
import type { Session, TextResult } from "../database/session.js";
import { streamQuery } from "../database/stream-query.js";
import { bindParameters, givenTwice, requireAssignment, unknownParameter } from "../dispatch/bind-parameters.js";
import type { CallContext } from "../dispatch/call-context.js";
import { type ReplyColumn, RowSet } from "../dispatch/reply.js";
import type { CallShape, Value } from "../signatures/call.js";
import { looseName } from "../signatures/names.js";
import type { SqlPart } from "./split-sql.js";

export async function parameterTypes({ text, words: [start = ""] }: SqlPart, session: Session): Promise<number[]> {
  if (!["select", "with", "values", "table", "insert", "update", "delete", "merge"].includes(start)) return [];
  await session.execute(`prepare rowgate_statement as ${text}`);
  const sql = "select parameter_types::oid[] as types from pg_prepared_statements where name = 'rowgate_statement'";
  const { types } = await session
    .queryOne<{ types: number[] }>(sql)
    .finally(() => session.execute("deallocate rowgate_statement"));
  return types;
}

const paging = z.object({ RecordStart: z.int().min(0).default(0), DisplaySize: z.int().min(0).default(0) });

/** A statement whose parameters have been matched with a call's. One that the call leaves out is NULL. */
export class BoundStatement {
  readonly #parts: readonly SqlPart[];
  readonly #shape: CallShape;
  readonly #places = new Map<string, number>();
  readonly #readPaging: (values: readonly Value[]) => z.output<typeof paging>;
  readonly #readers = new Map<SqlPart, ((values: readonly Value[]) => ReturnType<Convert>)[]>();

  constructor(key: string, parts: readonly SqlPart[], names: readonly string[], shape: CallShape) {
    this.#parts = parts;
    this.#shape = shape;
    const isPaging = shape.parameters.map((parameter, index) => {
      requireAssignment(parameter);
      const loose = looseName(parameter.name);
      if (this.#places.has(loose)) throw givenTwice(parameter.name);
      this.#places.set(loose, index);
      if (names.some((name) => looseName(name) === loose)) return false;
      if (loose === "recordstart" || loose === "displaysize") return true;
      throw unknownParameter(key, parameter.name, names);
    });
    const read = bindParameters(key, paging, {
      ...shape,
      parameters: shape.parameters.filter((_, index) => isPaging[index]),
    });
    this.#readPaging = (values) => read(values.filter((_, index) => isPaging[index]));
  }

  /** Runs each part in turn, and returns the result of the last. */
  async execute(values: readonly Value[], session: Session): Promise<TextResult> {
    let result: TextResult = { rows: [], fields: [], rowCount: 0, command: "" };
    for (const part of this.#parts) {
      result = await session.queryText(part.text, await this.#bind(part, values, session));
    }
    return result;
  }

  async stream(className: string, values: readonly Value[], { session, caller }: CallContext): Promise<RowSet> {
    const [part = { text: "", names: [], words: [] }] = this.#parts;
    const { RecordStart: start, DisplaySize: size } = this.#readPaging(values);
    const bound = await this.#bind(part, values, session);
    const from = `from (${part.text}\n) q`;
    const columns = await columnsOf(await session.queryText(`select * ${from} limit 0`, bound), session);
    const isPaged = size > 0 || start > 0;
    const count = isPaged
      ? Number((await session.queryText(`select count(*) ${from}`, bound)).rows[0]?.[0])
      : undefined;
    const batches = await streamQuery(
      session,
      `select * ${from} limit ${size || "all"} offset ${start}`,
      bound,
      caller.signal,
    );
    return new RowSet(className, columns, batches, { count, start, streamed: true });
  }

  /** Values are converted for the types that PostgreSQL infers, so that it never has to guess at a date or a number. */
  async #bind(part: SqlPart, values: readonly Value[], session: Session): Promise<unknown[]> {
    let readers = this.#readers.get(part);
    if (!readers) {
      const oids = part.names.length > 0 ? await parameterTypes(part, session) : [];
      const resolve = await loadTypes(session, oids);
      readers = part.names.map((name, index) => {
        const place = this.#places.get(looseName(name)) ?? -1;
        const oid = oids[index];
        const type = oid === undefined ? ({ kind: "text" } as const) : resolve(oid, -1).type;
        const convert = parameterConverter(this.#shape.parameters[place] ?? { name, comparison: "=" }, type);
        return (given) => convert(given[place]);
      });
      this.#readers.set(part, readers);
    }
    return readers.map((read) => read(values));
  }
}

export async function columnsOf({ fields }: TextResult, session: Session): Promise<ReplyColumn[]> {
  const resolve = await loadTypes(
    session,
    fields.map((field) => field.dataTypeID),
  );
  return fields.map(({ name, dataTypeID }) => ({ name, type: resolve(dataTypeID, -1).type }));
}
