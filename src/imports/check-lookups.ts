import { findAll, lookupProblem, namedLookup } from "../classes/save/lookups.js";
import type { CallContext } from "../dispatch/call-context.js";
import type { RowgateError } from "../errors.js";
import { problemsOf } from "../errors.js";
import type { Call } from "../signatures/call.js";

/** The Lookups of these calls, all of one shape, that find no record or several. A Lookup of the class being written is left out, as an earlier row may add its record. */
export async function checkLookups(calls: readonly Call[], context: CallContext): Promise<Map<Call, RowgateError[]>> {
  const problems = new Map<Call, RowgateError[]>();
  const shape = calls[0]?.shape;
  for (const [index, parameter] of shape?.parameters.entries() ?? []) {
    if (!shape || parameter.lookup === undefined) continue;
    const target = await context.catalogue.find(shape.className);
    const lookup = await namedLookup(parameter.lookup, target, target?.columnIndex.find(parameter.name), context);
    if (lookup.source.oid === target?.oid) continue;
    const convert = lookup.converter(parameter);
    const texts = new Map<Call, string>();
    for (const call of calls) {
      // A value that cannot be read is listed by the call's own check.
      problemsOf(() => {
        const text = convert(call.values[index]);
        if (text) texts.set(call, text);
      });
    }
    const found = await findAll(lookup, [...texts.values()], context.session);
    for (const [call, text] of texts) {
      const matches = found.get(text)?.length ?? 0;
      if (matches !== 1)
        problems.set(call, [...(problems.get(call) ?? []), lookupProblem(lookup, parameter, text, matches)]);
    }
  }
  return problems;
}
