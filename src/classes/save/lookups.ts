import type { Session } from "../../database/session.js";
import type { CallContext } from "../../dispatch/call-context.js";
import { failed } from "../../dispatch/outcome.js";
import { quoteValue, RowgateError } from "../../errors.js";
import type { Parameter } from "../../signatures/call.js";
import { arrayLiteral } from "../../values/array-literal.js";
import type { Catalogue } from "../catalogue.js";
import {
  type ClassDefinition,
  type Column,
  findColumn,
  findReference,
  isIndexed,
  unknownColumn,
} from "../class-definition.js";
import { badValue, type Convert, parameterConverter, withoutLimits } from "../convert-value.js";
import { requirePrimaryKey } from "../record-id.js";
import type { LookupSlot } from "./bind-write.js";
import type { Draft } from "./draft.js";

/** Finds the record of `source` whose `by` column has a value, and gives its `gives` column. */
export interface Lookup {
  readonly source: ClassDefinition;
  readonly by: Column;
  readonly gives: Column;
  converter(parameter: Parameter): Convert;
}

function lookupOf(source: ClassDefinition, by: Column, gives: Column): Lookup {
  return { source, by, gives, converter: (parameter) => parameterConverter(parameter, withoutLimits(by.type)) };
}

/** `Organization=Acme`: the label of the record that `OrganizationID` points at. */
export async function labelLookup(
  name: string,
  target: ClassDefinition,
  catalogue: Catalogue,
): Promise<Lookup | undefined> {
  const key = findReference(target, name)?.key;
  const source = key && (await catalogue.findByOid(key.targetOid));
  const gives = source?.columnIndex.find(key?.targetColumns[0] ?? "");
  return source?.label && gives ? lookupOf(source, source.label, gives) : undefined;
}

/** `Organization.TaxNumber`: gives what `column`'s foreign key points at, else the primary key. */
export async function namedLookup(
  path: string,
  target: ClassDefinition | undefined,
  column: Column | undefined,
  { catalogue }: CallContext,
): Promise<Lookup> {
  const dot = path.lastIndexOf(".");
  const source = await catalogue.get(path.slice(0, dot));
  const by = findColumn(source, path.slice(dot + 1));
  if (!by || by.hidden) throw unknownColumn(source, path.slice(dot + 1));
  const key = target?.foreignKeys.find(
    (each) => each.targetOid === source.oid && column && each.columns.includes(column),
  );
  const pointedAt = key && column && source.columnIndex.find(key.targetColumns[key.columns.indexOf(column)] ?? "");
  const [gives, second] = pointedAt ? [pointedAt] : requirePrimaryKey(source).primaryKey;
  if (gives && !second) return lookupOf(source, by, gives);
  throw new RowgateError("bad_template", {
    message: `The Lookup ${quoteValue(path)} has no single value to give, as the key of ${source.name} has several columns.`,
    hint: "Map it to a column that has a foreign key to that class.",
  });
}

/** For each distinct text, what the records that have it give. One statement, however many texts. */
export async function findAll(
  { source, by, gives }: Lookup,
  texts: readonly string[],
  session: Session,
): Promise<Map<string, string[]>> {
  const distinct = [...new Set(texts)];
  const found = new Map(distinct.map((text): [string, string[]] => [text, []]));
  if (distinct.length === 0) return found;
  const array = isIndexed(source, [by]) ? "(select $1::text[])" : "$1::text[]";
  const { rows } = await session.queryText(
    `select s.place, t.${gives.sql} from unnest(${array}) with ordinality s (text, place)
     join ${source.relation} t on t.${by.sql} = s.text::${by.castType} where t.${gives.sql} is not null order by 2`,
    [arrayLiteral(distinct)],
  );
  for (const [place, value] of rows) found.get(distinct[Number(place) - 1] ?? "")?.push(value ?? "");
  return found;
}

export function lookupProblem(
  { source, by }: Lookup,
  parameter: Parameter,
  text: string,
  matches: number,
): RowgateError {
  return matches === 0
    ? badValue(
        parameter,
        text,
        `matches no ${source.name}.${by.name} exactly`,
        `Correct it, or add it to ${source.name} first.`,
      )
    : badValue(
        parameter,
        text,
        `matches ${source.name}.${by.name} in ${matches} records`,
        "Give the ID of the one that is meant.",
      );
}

/** Puts what each draft's label or looked-up value stands for into its column, or fails the draft. */
export async function resolveLookup(
  slot: LookupSlot,
  drafts: readonly Draft[],
  { session, order }: CallContext,
): Promise<void> {
  const { column, lookup, parameter } = slot;
  const asking = drafts.flatMap((draft) => {
    const text = slot.convert(draft.row.values[slot.index]);
    if (text === null) draft.values[column.position] ??= null;
    return text ? [{ draft, text }] : [];
  });
  const texts = asking.map(({ text }) => text);
  const found = await findAll(lookup, texts, session);
  for (const { draft, text } of asking) {
    const matches = found.get(text) ?? [];
    const givenId = draft.values[column.position];
    if (givenId && !matches.includes(givenId)) {
      draft.outcome = failed(
        badValue(parameter, text, `does not belong to ${column.name} ${quoteValue(givenId)}`, "Give one of the two."),
      );
    } else if (!givenId && matches.length !== 1) {
      draft.outcome = failed(lookupProblem(lookup, parameter, text, matches.length));
    } else {
      draft.values[column.position] = givenId ?? matches[0];
    }
  }
  order.read(lookup.source.oid, async () => {
    const now = await findAll(lookup, texts, session);
    const isSettled = (text: string): boolean =>
      found.get(text)?.length === 1 && `${now.get(text)}` === `${found.get(text)}`;
    return asking.filter(({ text }) => !isSettled(text)).map(({ draft }) => draft.row.position);
  });
}
