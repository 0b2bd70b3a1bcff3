import { quoteValue, RowgateError } from "../../errors.js";
import { textOf } from "../../signatures/call.js";
import { listNames, looseName } from "../../signatures/names.js";
import { type ClassDefinition, type Column, findColumn, findReference, unknownColumn } from "../class-definition.js";
import { requirePrimaryKey } from "../record-id.js";
import type { WriteBinding } from "./bind-write.js";
import type { Draft } from "./draft.js";

/** How a row finds its record. Rows that find theirs the same way share one of these objects. */
export interface RecordKey {
  readonly columns: readonly Column[];
  /** The call's own `Key` names it. */
  readonly named: boolean;
  /** The row's SubscriberID leads, through an ObjectSubscription, to values for `columns`. */
  readonly bySubscription: boolean;
}

/** Resolves a list such as `Email,Organization`: columns, foreign keys by their labels' names, `ID` or `SubscriberID`. */
export function parseKey(target: ClassDefinition, list: string): RecordKey {
  const names = findColumn(target, list) ? [list] : list.split(",").map((name) => name.trim());
  if (names.includes("")) {
    throw new RowgateError("bad_parameter", {
      message: `Key is ${list.trim() === "" ? "blank" : `${quoteValue(list)}, which has a blank name`}.`,
      hint: "List the columns that identify a record, as in Key=Email.",
    });
  }
  if (looseName(list) === "subscriberid" && !findColumn(target, list)) {
    return { columns: requirePrimaryKey(target).primaryKey, named: true, bySubscription: true };
  }
  const columns = names.flatMap((name) => {
    const column = findColumn(target, name) ?? findReference(target, name)?.column;
    if (column) return [column];
    if (looseName(name) === "id") return requirePrimaryKey(target).primaryKey;
    throw unknownColumn(target, name);
  });
  return { columns: [...new Set(columns)], named: true, bySubscription: false };
}

/** Returns a function that gives a draft its key: `Key`, else the primary key, else SubscriberID, else the class's own. */
export function keyChooser(binding: WriteBinding): (draft: Draft) => RecordKey | undefined {
  const { target } = binding;
  const implied = (columns: readonly Column[], bySubscription = false): RecordKey => ({
    columns,
    named: false,
    bySubscription,
  });
  const subscriberColumn = target.builtIn ? undefined : target.columnIndex.find("SubscriberID");
  const primary = implied(target.primaryKey);
  const subscription = implied(target.primaryKey, true);
  const subscriber = implied(subscriberColumn ? [subscriberColumn] : []);
  const configured = implied(target.configuredKey);
  const named = new Map<string, RecordKey>();
  const links = new Map<string, RecordKey>();

  return (draft) => {
    const list = binding.key === undefined ? undefined : draft.row.values[binding.key];
    if (list !== undefined) return remembered(named, textOf(list) ?? "", (text) => parseKey(target, text));
    if (isGiven(binding, draft, primary)) return primary;
    if (draft.subscriberId !== undefined) return subscription;
    if (isGiven(binding, draft, subscriber)) return subscriber;
    if (isGiven(binding, draft, configured)) return configured;
    const { linkedTo } = draft.row;
    if (!linkedTo) return undefined;
    const link = remembered(links, linkedTo.column, (name) => implied(parseKey(target, name).columns));
    draft.keyValues = [];
    for (const column of link.columns) draft.keyValues[column.position] = linkedTo.value;
    return link;
  };
}

function remembered(keys: Map<string, RecordKey>, name: string, make: (name: string) => RecordKey): RecordKey {
  const key = keys.get(name) ?? make(name);
  keys.set(name, key);
  return key;
}

/** Whether the row has a value for every column of the key, or a nested record that will give it one. */
function isGiven({ references }: WriteBinding, draft: Draft, { columns }: RecordKey): boolean {
  const willBeLinked = (column: Column): boolean =>
    references.some((reference) => reference.column === column && reference.isGiven(draft.row.values));
  return columns.length > 0 && columns.every((column) => draft.values[column.position] || willBeLinked(column));
}

/** Why the draft's key cannot find a record, if it cannot. Of a key of several columns, some may be blank. */
export function keyProblem(draft: Draft, { columns, bySubscription }: RecordKey): RowgateError | undefined {
  const names = (): string => (bySubscription ? '"SubscriberID"' : listNames(columns.map((column) => column.name)));
  const missing = bySubscription ? undefined : columns.find((column) => draft.keyValues[column.position] === undefined);
  if (bySubscription ? draft.subscriberId !== undefined : columns.some((column) => draft.keyValues[column.position])) {
    if (!missing) return undefined;
    return new RowgateError("bad_value", {
      message: `The key is ${names()}, but the row has no ${quoteValue(missing.name)}.`,
      hint: "Give every column of the key.",
    });
  }
  return new RowgateError("bad_value", {
    message: `Column ${names()}: the key is blank, so it cannot identify a record.`,
    hint: "Fill it in.",
  });
}

/** `Email "a@example.com"`, for messages. */
export function describeKey(draft: Draft): string {
  if (draft.key?.bySubscription) return `SubscriberID ${quoteValue(draft.subscriberId ?? "")}`;
  return (draft.key?.columns ?? [])
    .map((column) => `${column.name} ${quoteValue(draft.keyValues[column.position] ?? "")}`)
    .join(" and ");
}
