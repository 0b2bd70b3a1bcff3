import type { DatabaseError } from "pg";
import {
  databaseMessage,
  foreignKeyViolation,
  isDatabaseError,
  isRowFault,
  notNullViolation,
  uniqueViolation,
} from "../../database/database-errors.js";
import type { Session } from "../../database/session.js";
import type { Outcome } from "../../dispatch/outcome.js";
import { failed } from "../../dispatch/outcome.js";
import { SetFailure } from "../../dispatch/set-failure.js";
import { quoteValue, RowgateError } from "../../errors.js";
import { textOf } from "../../signatures/call.js";
import type { ClassDefinition, Column } from "../class-definition.js";
import { describeParameter } from "../convert-value.js";
import type { WriteBinding } from "./bind-write.js";
import type { Draft } from "./draft.js";

const remedies: Readonly<Record<string, string>> = {
  [uniqueViolation]: "Correct the value, or make that column the Key if the row is meant to update that record.",
  [notNullViolation]: "Give it a value.",
  [foreignKeyViolation]: "Correct the value, or put the records in order so that none points at one that is missing.",
};

/** Turns PostgreSQL's refusal of a statement into a failure that can name the column and the value. */
export function asSetFailure(error: unknown, binding: WriteBinding, drafts: readonly Draft[]): unknown {
  if (!isDatabaseError(error) || !isRowFault(error)) return error;
  return new SetFailure([], (session) => explain(error, binding, drafts, session), isOnKey(error, binding, drafts));
}

const keyHint = "A trigger may change the key, or a policy may hide that record from this role.";
const expressionHint = "A record has this key in another spelling, such as another case. Spell it as it is stored.";

/** Whether a record exists with the very key that found none. */
function isOnKey(
  { code, constraint = "" }: DatabaseError,
  { target }: WriteBinding,
  drafts: readonly Draft[],
): boolean {
  const constrained = (code === uniqueViolation && target.constraintColumns.get(constraint)) || [];
  return (
    constrained.length > 0 &&
    drafts.some(({ key }) => !key?.identical && constrained.every((column) => key?.columns.includes(column)))
  );
}

async function explain(
  error: DatabaseError & { code: string },
  binding: WriteBinding,
  drafts: readonly Draft[],
  session: Session,
): Promise<RowgateError> {
  const { target } = binding;
  const fromTrigger = /^PL\/|^SQL (statement|function)/.test(error.where ?? "");
  const named = error.column ? target.columns.filter((column) => column.name === error.column) : undefined;
  const constrained = fromTrigger ? [] : (named ?? target.constraintColumns.get(error.constraint ?? "") ?? []);
  const unreadable = constrained.length > 0 || fromTrigger ? undefined : await findUnreadable(binding, drafts, session);
  const draft = unreadable?.draft ?? (drafts.length === 1 ? drafts[0] : undefined);
  const index = target.indexes.find(({ name }) => name === error.constraint);
  const hint =
    error.hint ??
    (!fromTrigger && isOnKey(error, binding, drafts)
      ? index?.keyColumns.includes(undefined)
        ? expressionHint
        : keyHint
      : undefined);
  const { code, message, detail } = error;
  return describeRefusal(
    { code, message, detail, hint, fromTrigger },
    binding,
    unreadable ? [unreadable.column] : constrained,
    draft,
  );
}

/** What PostgreSQL said of a row, or would say. */
export interface Refusal {
  readonly code: string;
  readonly message: string;
  readonly detail?: string | undefined;
  readonly hint?: string | undefined;
  readonly fromTrigger?: boolean;
}

export function describeRefusal(
  refusal: Refusal,
  binding: WriteBinding,
  columns: readonly Column[],
  draft: Draft | undefined,
): RowgateError {
  const { code, hint, fromTrigger } = refusal;
  const { name } = binding.target;
  const places = columns.map((column) => describePlace(binding, column, draft));
  const reason =
    code === notNullViolation && places.length > 0
      ? `${name} needs a value here.`
      : `${fromTrigger ? "A trigger or function" : "PostgreSQL"} refused it: ${databaseMessage(refusal)}`;
  return new RowgateError("record_refused", {
    message: `${places.length > 0 ? places.join("; ") : name}: ${reason}`,
    hint:
      hint ??
      (fromTrigger ? undefined : (code === notNullViolation && missingValueHint(columns[0], draft)) || remedies[code]),
  });
}

function missingValueHint(column: Column | undefined, draft: Draft | undefined): string | undefined {
  const value = column && draft?.values[column.position];
  if (value === null && draft?.matched)
    return "Give it a value, or keep the stored one with the template's Blank: Keep.";
  if (value !== undefined || !column?.type.kind.startsWith("timestamp")) return undefined;
  return "Give it a value, or have Rowgate set it, with the class setting CreatedDateColumn or UpdatedDateColumn.";
}

function describePlace({ columns, lookups }: WriteBinding, column: Column, draft: Draft | undefined): string {
  const slots = [...columns, ...lookups].filter((slot) => slot.column === column);
  const slot = slots.find(({ index }) => draft?.row.values[index] !== undefined) ?? slots[0];
  const place = describeParameter(slot?.parameter ?? column);
  const text = slot && textOf(draft?.row.values[slot.index]);
  if (!draft || !slot || draft.row.values[slot.index] === undefined) return place;
  return `${place}, ${text ? `value ${quoteValue(text)}` : "blank"}`;
}

/** PostgreSQL does not say which column a type or a domain refused, so each value is tried by itself. */
async function findUnreadable(
  { target }: WriteBinding,
  drafts: readonly Draft[],
  session: Session,
): Promise<{ draft: Draft; column: Column } | undefined> {
  const checkedByServer = target.columns.filter(
    (column) =>
      ["other", "array", "json"].includes(column.type.kind) || !column.declaredType.startsWith(column.castType),
  );
  for (const draft of drafts) {
    for (const column of checkedByServer) {
      const text = draft.values[column.position];
      if (text === undefined || (text === null && column.hasDefault)) continue;
      try {
        // A cast alone would cut a long value short, where a record's field refuses it as a column does.
        const type = column.declaredType;
        const sql = `select $1::text::${type}, v from json_to_record(json_build_object('v', $1::text)) r (v ${type})`;
        await session.atomically(() => session.queryText(sql, [text]));
      } catch (error) {
        if (isDatabaseError(error) && isRowFault(error)) return { draft, column };
        throw error;
      }
    }
  }
  return undefined;
}

export function droppedByTrigger(target: ClassDefinition): RowgateError {
  return new RowgateError("record_refused", {
    message: `A trigger or rule of ${target.name} dropped the change, or made it elsewhere.`,
  });
}

/** The outcome of a draft that a statement passed over. */
export function skipped(target: ClassDefinition, draft: Draft): Outcome {
  if (target.hasRowSecurity && draft.matched) {
    const message = `A row-level security policy of ${target.name}, or a trigger, does not let this role change the record.`;
    return failed(new RowgateError("not_allowed", { message }));
  }
  return { status: "Skipped", object: target.objectName, objectId: draft.id, error: droppedByTrigger(target) };
}
