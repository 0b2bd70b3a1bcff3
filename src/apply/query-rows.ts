import { type ClassDefinition, visibleColumns } from "../classes/class-definition.js";
import type { TextRow } from "../database/session.js";
import type { CallContext } from "../dispatch/call-context.js";
import { FileReply, type ReplyColumn, type RowSet } from "../dispatch/reply.js";
import { isWriteName } from "../dispatch/write-modes.js";
import { RowgateError } from "../errors.js";
import type { RowBatch } from "../formats/file-format.js";
import { displayText } from "../output/display-value.js";
import { toRowSet } from "../output/reply-data.js";
import type { ListedRows } from "../runs/begin-listed-run.js";
import { type CallPlan, planSignature, usedColumns } from "../runs/call-plan.js";
import { type Call, withParameters } from "../signatures/call.js";
import { looseName } from "../signatures/names.js";
import type { Cell } from "../values/cell.js";

interface QueryColumn {
  readonly name: string;
  read(row: TextRow): Cell;
}

/** Runs the query with no page limit but `limit`, and plans the signature for the columns that it uses. Needs a transaction. */
export async function queryRows(
  query: Call,
  signature: string,
  limit: number | undefined,
  context: CallContext,
): Promise<Omit<ListedRows, "name">> {
  const { dispatcher } = context.runtime;
  const { operation, target, reach } = await dispatcher.resolve(query.shape, context);
  const name = `${reach.className}/${operation.name}`;
  const notAQuery = new RowgateError("bad_parameter", {
    message: `${name} is not a query.`,
    hint: "Apply runs a signature for each row of an operation such as Search.",
  });
  const isCommand = reach.builtIn || operation.commitsItself || isWriteName(operation.name) || !operation.className;
  if (operation.effects !== "read" && isCommand) throw notAQuery;
  const isPaged = operation.parameters?.shape.DisplaySize !== undefined;
  const SqlColumns = target && !operation.className ? neededColumns(query, signature, target, name) : undefined;
  const reply = await dispatcher.call(
    isPaged ? withParameters(query, { DisplaySize: String(limit ?? 0), SqlColumns }) : query,
    context,
  );
  if (reply instanceof FileReply) throw notAQuery;

  const rows = toRowSet(reply ?? [], name);
  const all = columnsOf(rows.columns, target);
  const planFor = (columns: readonly QueryColumn[]): CallPlan => ({
    ...planSignature(signature, { name, columns: columns.map((column) => column.name) }),
    hasNulls: true,
  });
  if (all.length === 0) return { columns: [], plan: undefined, batches: toBatches(rows, [], 0) };
  const used = [...usedColumns(planFor(all))].flatMap((position) => all[position] ?? []);
  const plan = planFor(used);
  await dispatcher.prepare(plan.shape, { ...context, depth: (context.depth ?? 0) + 1 });
  return { columns: used.map((column) => column.name), plan, batches: toBatches(rows, used, limit ?? Infinity) };
}

/** Spares a search the columns that the signature does not use, which took a fifth of the time of a Batch. */
function neededColumns(query: Call, signature: string, target: ClassDefinition, name: string): string | undefined {
  if (query.shape.parameters.some((each) => looseName(each.name) === "sqlcolumns")) return undefined;
  const visible = visibleColumns(target);
  const columns = columnsOf(visible, target).map((column) => column.name);
  const used = [...usedColumns(planSignature(signature, { name, columns }))];
  const names = used.flatMap((position) => visible[position] ?? target.primaryKey).map((column) => column.name);
  return names.length > 0 && names.every((each) => /^\w+$/.test(each) && each !== "ID") ? names.join() : undefined;
}

/** `{ID}` is the primary key wherever the rows have it. */
function columnsOf(columns: readonly ReplyColumn[], target: ClassDefinition | undefined): QueryColumn[] {
  const own = columns.map(
    ({ name, type }, index): QueryColumn => ({
      name,
      read: (row) => {
        const text = row[index] ?? null;
        return text === null ? null : displayText(type, text);
      },
    }),
  );
  const key = target?.primaryKey.flatMap((column) => own.find(({ name }) => name === column.name) ?? []) ?? [];
  const [only] = key;
  if (!only || key.length !== target?.primaryKey.length || (key.length === 1 && looseName(only.name) === "id"))
    return own;
  return [
    ...own,
    { name: "ID", read: key.length === 1 ? only.read : (row) => JSON.stringify(key.map(({ read }) => read(row))) },
  ];
}

/** A row's `line` is its place in the result. */
async function* toBatches({ batches }: RowSet, used: readonly QueryColumn[], limit: number): AsyncIterable<RowBatch> {
  const table = { columns: used.map(({ name }) => name) };
  let count = 0;
  for await (const rows of batches) {
    yield {
      table,
      rows: rows.slice(0, limit - count).map((row) => ({ line: ++count, cells: used.map(({ read }) => read(row)) })),
    };
    if (count >= limit) return;
  }
}
