import { quoteValue, RowgateError } from "../../errors.js";
import { textOf } from "../../signatures/call.js";
import { listNames, looseName } from "../../signatures/names.js";
import { type ClassDefinition, type Column, findColumn, findReference, unknownColumn } from "../class-definition.js";
import { requirePrimaryKey, splitRecordId } from "../record-id.js";
import type { WriteBinding } from "./bind-write.js";
import type { ColumnValues, Draft } from "./draft.js";

/** How a row finds its record. Rows that find theirs the same way share one of these objects. */
export interface RecordKey {
  readonly columns: readonly Column[];
  /** The call's own `Key` names it. */
  readonly named: boolean;
  /** The row's SubscriberID leads, through an ObjectSubscription, to values for `columns`. */
  readonly bySubscription: boolean;
  /** The row is the record that has all its values. Columns that it omits are not compared. */
  readonly identical?: boolean;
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

export interface KeyChooser {
  /** `Key`, else the primary key, else SubscriberID, else the class's configured key. */
  own(draft: Draft): RecordKey | undefined;
  /** For a nested record or an item that has none of those. `twins` counts the identical children seen so far. */
  fallback(draft: Draft, twins: Map<string, number>): RecordKey | undefined;
}

export function keyChooser(binding: WriteBinding): KeyChooser {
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
  const identical = { ...implied(target.columns.filter((column) => !column.computed)), identical: true };
  const named = new Map<string, RecordKey>();
  const links = new Map<string, RecordKey>();

  return {
    own(draft) {
      const list = binding.key === undefined ? undefined : draft.row.values[binding.key];
      if (list !== undefined) return remembered(named, textOf(list) ?? "", (text) => parseKey(target, text));
      if (isGiven(draft, primary)) return primary;
      if (draft.subscriberId !== undefined) return subscription;
      return [subscriber, configured].find((key) => isGiven(draft, key));
    },
    fallback(draft, twins) {
      const { linkedTo, matchesIdentical, identity } = draft.row;
      if (linkedTo) {
        const link = remembered(links, linkedTo.column, (name) => implied(parseKey(target, name).columns));
        draft.keyValues = [];
        for (const column of link.columns) draft.keyValues[column.position] = linkedTo.value;
        return link;
      }
      if (identity !== undefined && target.primaryKey.length > 0) {
        Object.assign(draft, { subscriber: documentSubscriber, subscriberId: identity });
        return subscription;
      }
      if (!(matchesIdentical || identity !== undefined) || !draft.values.some(Boolean)) return undefined;
      // A blank that took a default when the record was added tells nothing about it.
      for (const { position, notNull, hasDefault } of target.columns)
        if (notNull && hasDefault) draft.values[position] ??= undefined;
      draft.keyValues = [...draft.values];
      const fingerprint = JSON.stringify(draft.values);
      draft.twinsBefore = twins.get(fingerprint) ?? 0;
      twins.set(fingerprint, draft.twinsBefore + 1);
      return identical;
    },
  };
}

/** The `Subscriber` under which items with no key are remembered. */
const documentSubscriber = "(document)";

function remembered(keys: Map<string, RecordKey>, name: string, make: (name: string) => RecordKey): RecordKey {
  const key = keys.get(name) ?? make(name);
  keys.set(name, key);
  return key;
}

function isGiven({ values }: Draft, { columns }: RecordKey): boolean {
  return columns.length > 0 && columns.every((column) => values[column.position]);
}

/** Why the draft's key cannot find a record, if it cannot. Of a key of several columns, some may be blank. */
export function keyProblem(draft: Draft, { columns, bySubscription, identical }: RecordKey): RowgateError | undefined {
  if (identical) return undefined;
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
    .filter((column) => draft.keyValues[column.position] !== undefined)
    .map((column) => `${column.name} ${quoteValue(draft.keyValues[column.position] ?? "")}`)
    .join(" and ");
}

export function primaryKeyOf(target: ClassDefinition): RecordKey {
  return { columns: requirePrimaryKey(target).primaryKey, named: false, bySubscription: false };
}

export function primaryKeyValues(target: ClassDefinition, id: string): ColumnValues {
  const values: ColumnValues = [];
  for (const [index, part] of splitRecordId(target, id).entries())
    values[target.primaryKey[index]?.position ?? 0] = part;
  return values;
}
