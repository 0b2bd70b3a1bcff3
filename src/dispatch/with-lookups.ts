import { findAll, type Lookup, lookupProblem, namedLookup } from "../classes/save/lookups.js";
import { toRowgateError } from "../database/database-errors.js";
import type { RowgateError } from "../errors.js";
import type { CallShape, Value } from "../signatures/call.js";
import type { CallContext } from "./call-context.js";
import type { CallRow, PreparedCall } from "./operation.js";
import type { Outcome } from "./outcome.js";
import { failed } from "./outcome.js";
import { isRowFailure } from "./set-failure.js";

type HasValues = Pick<CallRow, "values">;
/** A row's values with what its lookups found, or why one of them found no single record. */
type Resolved = Value[] | RowgateError;

/** Resolves a Map's lookups for an operation that is not a record write. Those do it themselves, in file order. */
export async function withLookups(
  shape: CallShape,
  prepare: (shape: CallShape) => Promise<PreparedCall>,
  outer: CallContext,
): Promise<PreparedCall> {
  const lookups = new Map<number, Lookup>();
  for (const [index, { lookup }] of shape.parameters.entries()) {
    if (lookup !== undefined) lookups.set(index, await namedLookup(lookup, undefined, undefined, outer));
  }
  if (lookups.size === 0) return prepare(shape);
  const parameters = shape.parameters.map((each) =>
    each.lookup ? { name: each.name, comparison: each.comparison } : each,
  );
  const { run, runOne, runMany, runOutside, check, concurrency } = await prepare({ ...shape, parameters });

  async function resolve(rows: readonly HasValues[], { session }: CallContext): Promise<Resolved[]> {
    const resolved: Resolved[] = rows.map(({ values }) => [...values]);
    for (const [index, lookup] of lookups) {
      const parameter = shape.parameters[index] ?? { name: "", comparison: "=" };
      const convert = lookup.converter(parameter);
      const texts = rows.map(({ values }) => convert(values[index]));
      const found = await findAll(
        lookup,
        texts.filter((text) => typeof text === "string"),
        session,
      );
      texts.forEach((text, place) => {
        const values = resolved[place];
        const matches = found.get(text ?? "") ?? [];
        if (!text || !Array.isArray(values)) return;
        if (matches.length === 1) values[index] = matches[0];
        else resolved[place] = lookupProblem(lookup, parameter, text, matches.length);
      });
    }
    return resolved;
  }

  async function resolveOne(values: readonly Value[], context: CallContext): Promise<Value[]> {
    const [resolved] = await resolve([{ values }], context);
    if (Array.isArray(resolved)) return resolved;
    throw resolved;
  }

  /** Outside a transaction no set is split, so each row is resolved alone, and can fail alone. */
  async function resolveEach(rows: readonly HasValues[], context: CallContext): Promise<Resolved[]> {
    const resolved: Resolved[] = [];
    for (const { values } of rows) {
      resolved.push(
        await resolveOne(values, context).catch((error) => {
          if (isRowFailure(error)) return toRowgateError(error);
          throw error;
        }),
      );
    }
    return resolved;
  }

  return {
    concurrency,
    run: async (values, context) => run(await resolveOne(values, context), context),
    async check(values, context) {
      const [resolved = []] = await resolveEach([{ values }], context);
      if (Array.isArray(resolved)) return (await check?.(resolved, context)) ?? [];
      // Validate runs no row, so it judges lookups in a way of its own.
      return context.notCalled ? [resolved] : [];
    },
    runOne: runOne && (async (values, context) => runOne(await resolveOne(values, context), context)),
    runMany:
      runMany &&
      (async (rows, context) => runResolved(rows, await resolve(rows, context), (good) => runMany(good, context))),
    runOutside:
      runOutside &&
      (async (rows, context) =>
        runResolved(rows, await resolveEach(rows, context), (good) => runOutside(good, context))),
  };
}

/** Runs the rows whose lookups all found a record, and fails the others in their places. */
async function runResolved<Row extends HasValues>(
  rows: readonly Row[],
  resolved: readonly Resolved[],
  run: (rows: Row[]) => Promise<Outcome[]>,
): Promise<Outcome[]> {
  const good = rows.flatMap((row, place) => {
    const values = resolved[place];
    return Array.isArray(values) ? [{ ...row, values }] : [];
  });
  const outcomes = (await run(good)).values();
  return resolved.map((each) =>
    Array.isArray(each) ? (outcomes.next().value ?? { status: "Applied" }) : failed(each),
  );
}
