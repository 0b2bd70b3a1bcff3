import type { ClassDefinition } from "../classes/class-definition.js";
import type { TextResult } from "../database/session.js";
import type { Operation, PreparedCall } from "../dispatch/operation.js";
import { type Outcome, rowStatuses } from "../dispatch/outcome.js";
import { RowSet } from "../dispatch/reply.js";
import { RowgateError } from "../errors.js";
import { looseName } from "../signatures/names.js";
import { BoundStatement, columnsOf } from "./bound-statement.js";
import { type Entry, splitEntryKey } from "./entry-store.js";
import type { StatementSettings } from "./entry-types.js";
import { splitSql } from "./split-sql.js";

const writingWords = ["insert", "update", "delete", "merge", "into"];
const queryStarts = ["select", "with", "values", "table"];
const recordWrites = ["save", "insert", "update", "delete"];
/** A statement that replaces a write can return its row's outcome in a column of this name. */
const statusColumn = "rowgatestatus";

/** A stored statement as an operation of its class. */
export function statementOperation({ key, settings }: Entry<StatementSettings>): Operation {
  const { className, name } = splitEntryKey(key);
  const parts = splitSql(settings.Sql);
  const isQuery =
    parts.length === 1 &&
    parts.every(
      ({ words }) => queryStarts.includes(words[0] ?? "") && !words.some((word) => writingWords.includes(word)),
    );
  const replacesWrite = recordWrites.includes(looseName(name));
  const effects = settings.Effects ?? (isQuery && !replacesWrite ? "read" : "database");
  const names = [...new Map(parts.flatMap((part) => part.names).map((each) => [looseName(each), each])).values()];
  return {
    className,
    name,
    summary: settings.Summary ?? "A stored statement.",
    effects,
    parameterNames: names,
    async prepare(shape, target): Promise<PreparedCall> {
      const statement = new BoundStatement(key, parts, names, shape);
      const isOneRecord = replacesWrite || ["select", "summary"].includes(looseName(name));
      return {
        async run(values, context) {
          const { session } = context;
          const replyName = target?.name ?? className;
          if (isQuery && effects === "read" && !isOneRecord) return statement.stream(replyName, values, context);
          const result = await statement.execute(values, session);
          if (result.fields.length === 0) return { RowsAffected: result.rowCount ?? 0 };
          if (effects === "read" && result.rows.length === 0) {
            throw new RowgateError("not_found", { message: `${key} found no record.` });
          }
          const shown = result.fields.map((field) => looseName(field.name) !== statusColumn);
          const columns = (await columnsOf(result, session)).filter((_, index) => shown[index]);
          const rows = result.rows.map((row) => row.filter((_, index) => shown[index]));
          return new RowSet(
            replyName,
            columns,
            [rows],
            isOneRecord ? undefined : { count: rows.length, start: 0, streamed: false },
          );
        },
        async runOne(values, { session }) {
          const result = await statement.execute(values, session);
          return replacesWrite && target ? writeOutcome(result, target) : { status: "Applied" };
        },
      };
    },
  };
}

function writeOutcome({ fields, rows: [row], rowCount, command }: TextResult, target: ClassDefinition): Outcome {
  const returned = (name: string): string | null | undefined =>
    row?.[fields.findIndex((field) => looseName(field.name) === looseName(name))];
  const byCommand = ({ INSERT: "Created", UPDATE: "Updated", DELETE: "Deleted" } as const)[command];
  const told = rowStatuses.find((status) => status !== "Failed" && status === returned(statusColumn));
  const [key, second] = target.primaryKey;
  return {
    status: told ?? (rowCount === 0 ? "Unchanged" : (byCommand ?? "Applied")),
    object: target.objectName,
    objectId: key && !second ? returned(key.name) : undefined,
  };
}
