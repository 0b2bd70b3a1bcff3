import { findAll, type Lookup, lookupProblem, namedLookup } from "../classes/save/lookups.js";
import type { RowgateError } from "../errors.js";
import type { CallShape, Value } from "../signatures/call.js";
import type { CallContext } from "./call-context.js";
import type { PreparedCall } from "./operation.js";
import { failed } from "./outcome.js";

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
  const { run, runOne, runMany, concurrency } = await prepare({ ...shape, parameters });

  async function resolve(
    rows: readonly (readonly Value[])[],
    { session }: CallContext,
  ): Promise<(Value[] | RowgateError)[]> {
    const resolved: (Value[] | RowgateError)[] = rows.map((values) => [...values]);
    for (const [index, lookup] of lookups) {
      const parameter = shape.parameters[index] ?? { name: "", comparison: "=" };
      const convert = lookup.converter(parameter);
      const texts = rows.map((values) => convert(values[index]));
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
    const [resolved] = await resolve([values], context);
    if (Array.isArray(resolved)) return resolved;
    throw resolved;
  }

  return {
    concurrency,
    run: async (values, context) => run(await resolveOne(values, context), context),
    runOne: runOne && (async (values, context) => runOne(await resolveOne(values, context), context)),
    runMany:
      runMany &&
      (async (rows, context) => {
        const resolved = await resolve(
          rows.map(({ values }) => values),
          context,
        );
        const good = rows.flatMap((row, place) =>
          [resolved[place]].filter(Array.isArray).map((values) => ({ ...row, values })),
        );
        const outcomes = (await runMany(good, context)).values();
        return resolved.map((each) =>
          Array.isArray(each) ? (outcomes.next().value ?? { status: "Applied" }) : failed(each),
        );
      }),
  };
}
