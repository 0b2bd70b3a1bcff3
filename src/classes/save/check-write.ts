import type { CallContext } from "../../dispatch/call-context.js";
import { checkCall } from "../../dispatch/check-call.js";
import { problemsOf, RowgateError } from "../../errors.js";
import { isBlank, type Value } from "../../signatures/call.js";
import { childCallsOf } from "./children.js";
import { createDraft, type Draft } from "./draft.js";
import { fillDraft } from "./fill-draft.js";
import type { Write } from "./write-records.js";
import { problemBeforeMatch } from "./write-rules.js";

/** A draft in which what only the database can resolve, such as a label, is taken to be there. */
function trialDraft({ binding }: Write, values: readonly Value[]): { draft: Draft; problems: RowgateError[] } {
  const draft = createDraft({ values, position: 0 }, binding.target.columns.length);
  const problems = fillDraft(binding, draft) ?? [];
  for (const { column, index } of binding.lookups) if (!isBlank(values[index])) draft.values[column.position] ??= "?";
  for (const reference of binding.references)
    if (reference.callOf(values)) draft.values[reference.column.position] ??= "?";
  return { draft, problems };
}

export function hasKey(write: Write, values: readonly Value[]): boolean {
  return write.keys.own(trialDraft(write, values).draft) !== undefined;
}

/** What is wrong with a write, and with the records nested in it, whatever the database holds. */
export async function checkWrite(
  write: Write,
  values: readonly Value[],
  context: CallContext,
): Promise<RowgateError[]> {
  const { mode, binding, keys } = write;
  const { draft, problems } = trialDraft(write, values);
  if (problems.length === 0) {
    const checkKey = (): void => {
      draft.key = keys.own(draft);
      const problem = problemBeforeMatch(mode, binding, draft);
      if (problem) throw problem;
    };
    problems.push(...problemsOf(checkKey));
  }
  const nested = [
    ...binding.references.flatMap((reference) => reference.callOf(values) ?? []),
    ...binding.children.flatMap((slot) => childCallsOf(slot, draft.row)),
  ];
  for (const call of nested) {
    for (const { code, message, hint } of await checkCall(call, context)) {
      problems.push(new RowgateError(code, { message: `${call.shape.className}: ${message}`, hint }));
    }
  }
  return problems;
}
