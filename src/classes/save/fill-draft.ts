import { givenTwice } from "../../dispatch/bind-parameters.js";
import { RowgateError } from "../../errors.js";
import { isBlank, textOf, type Value } from "../../signatures/call.js";
import { badValue, parameterConverter } from "../convert-value.js";
import { splitRecordId } from "../record-id.js";
import type { WriteBinding } from "./bind-write.js";
import type { Draft } from "./draft.js";

const readText = (name: string) => parameterConverter({ name, comparison: "=" }, { kind: "text" });
const readSubscriber = readText("Subscriber");
const readSubscriberId = readText("SubscriberID");

/** Converts a call's values into its draft, and returns all that is wrong with them. */
export function fillDraft(binding: WriteBinding, draft: Draft): RowgateError[] | undefined {
  const given = draft.row.values;
  let problems: RowgateError[] | undefined;
  for (const { index, column, convert } of binding.columns) {
    try {
      const text = convert(given[index]);
      if (text === undefined) continue;
      if (draft.values[column.position] !== undefined) throw givenTwice(column.name);
      draft.values[column.position] = text;
    } catch (error) {
      problems = withProblem(problems, error);
    }
  }
  try {
    if (binding.compositeId !== undefined) fillCompositeId(binding, draft, given[binding.compositeId]);
    if (binding.subscriber !== undefined)
      draft.subscriber = readSubscriber(given[binding.subscriber]) ?? draft.subscriber;
    if (binding.subscriberId !== undefined)
      draft.subscriberId = readSubscriberId(given[binding.subscriberId]) ?? undefined;
    for (const { index, convert } of binding.lookups) convert(given[index]);
  } catch (error) {
    problems = withProblem(problems, error);
  }
  return problems;
}

function withProblem(problems: RowgateError[] | undefined, error: unknown): RowgateError[] {
  if (!(error instanceof RowgateError)) throw error;
  return [...(problems ?? []), error];
}

function fillCompositeId({ target }: WriteBinding, draft: Draft, id: Value): void {
  if (isBlank(id)) return;
  const parts = splitRecordId(target, textOf(id) ?? "");
  target.primaryKey.forEach((column, index) => {
    const parameter = { name: column.name, comparison: "=" } as const;
    const text = parameterConverter(parameter, column.type)(parts[index]);
    const named = draft.values[column.position];
    if (named !== undefined && named !== text) throw badValue(parameter, named ?? "", "differs from the one in ID");
    draft.values[column.position] = text;
  });
}
