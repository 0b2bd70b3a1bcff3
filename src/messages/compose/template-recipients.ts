import type { CallContext } from "../../dispatch/call-context.js";
import { quoteValue, RowgateError } from "../../errors.js";
import { toRowSet } from "../../output/reply-data.js";
import { callMaker, planSignature, usedColumns } from "../../runs/call-plan.js";
import { type Call, withParameters } from "../../signatures/call.js";
import { looseName } from "../../signatures/names.js";
import { addressColumns } from "../addresses.js";
import { escapeFor } from "../cell-escapes.js";
import { type MergeRecord, merge } from "./merge-record.js";

/** Addresses as text, and the record that they belong to, where that is known. */
export interface Recipient {
  readonly addresses: string;
  readonly object?: string | undefined;
  readonly objectId?: string | undefined;
}

export const mostRecipients = 500;

const isQuery = /^[^\s/@<>{}]+\/\w+(\?|$)/;

/** Whom a template's To, Cc or Bcc names: fixed addresses, fields such as `//Email`, and queries, separated by `;` or lines. */
export async function templateRecipients(
  field: string,
  list: string,
  record: MergeRecord,
  context: CallContext,
): Promise<Recipient[]> {
  const recipients: Recipient[] = [];
  for (const item of list.split(/[;\n]/).map((each) => each.trim())) {
    if (item.startsWith("//")) {
      const addresses = merge(`{${item.slice(2)}}`, record, escapeFor(field));
      if (addresses) recipients.push({ addresses, object: record.name, objectId: record.id });
    } else if (isQuery.test(item)) {
      const plan = planSignature(item, record);
      // `OrganizationID=` would find everyone who has no organization.
      if ([...usedColumns(plan)].some((position) => !record.cells[position])) continue;
      recipients.push(
        ...(await queriedRecipients(field, callMaker({ ...plan, hasNulls: true })(record.cells, 1), context)),
      );
    } else {
      recipients.push({ addresses: merge(item, record, escapeFor(field)) });
    }
  }
  return recipients;
}

async function queriedRecipients(field: string, query: Call, context: CallContext): Promise<Recipient[]> {
  const { dispatcher } = context.runtime;
  const { operation, target } = await dispatcher.resolve(query.shape, context);
  const name = `${query.shape.className}/${query.shape.operation}`;
  if (operation.effects !== "read") throw badList(field, `${name} is not a query that only reads.`);
  const isPaged =
    operation.parameters?.shape.DisplaySize !== undefined &&
    !query.shape.parameters.some((each) => looseName(each.name) === "displaysize");
  const reply = await dispatcher.call(
    isPaged ? withParameters(query, { DisplaySize: String(mostRecipients + 1) }) : query,
    context,
  );
  const { columns, batches } = toRowSet(reply ?? [], name);
  const addressAt =
    columns.length === 1 ? 0 : columns.findIndex((column) => addressColumns.includes(looseName(column.name)));
  const [key, second] = target?.primaryKey ?? [];
  const idAt = second ? -1 : columns.findIndex((column) => column.name === key?.name);
  const recipients: Recipient[] = [];
  for await (const rows of batches) {
    if (rows.length > 0 && addressAt < 0)
      throw badList(field, `${name} gives no column called Email. Pick one with SqlColumns.`);
    for (const row of rows) {
      const objectId = row[idAt] ?? undefined;
      const addresses = escapeFor(field)?.(row[addressAt] ?? "") ?? "";
      recipients.push({ addresses, object: objectId && target?.objectName, objectId });
    }
    if (recipients.length > mostRecipients)
      throw badList(field, `${quoteValue(name)} gives more than ${mostRecipients} recipients. Use an Apply.`);
  }
  return recipients;
}

function badList(field: string, problem: string): RowgateError {
  return new RowgateError("bad_template", { message: `The template's ${field}: ${problem}` });
}
