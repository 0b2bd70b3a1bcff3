import type { WriteMode } from "../../dispatch/write-modes.js";
import { quoteValue, RowgateError } from "../../errors.js";
import type { WriteBinding } from "./bind-write.js";
import type { Draft } from "./draft.js";
import { describeKey, keyProblem } from "./record-key.js";

/** Why a draft cannot be written whatever the table holds. */
export function problemBeforeMatch(mode: WriteMode, binding: WriteBinding, draft: Draft): RowgateError | undefined {
  const { key } = draft;
  if (!key && (mode === "Update" || mode === "Delete")) {
    return new RowgateError("bad_parameter", {
      message: `${binding.target.name}/${mode} cannot tell which record is meant.`,
      hint: "Give its ID, its SubscriberID, or Key and the columns that it names.",
    });
  }
  // A file may well hold more than a write can use. In a typed call it is a mistake, such as a filter on a Delete.
  for (const { column, parameter, index } of binding.columns) {
    if (parameter.source !== undefined || draft.row.values[index] === undefined || key?.columns.includes(column))
      continue;
    if (mode === "Delete") {
      return new RowgateError("bad_parameter", {
        message: `Delete finds one record by its key, and has no use for ${quoteValue(parameter.name)}.`,
        hint: "Leave it out, or add it to Key.",
      });
    }
    if (column.computed) {
      return new RowgateError("bad_parameter", {
        message: `The database computes ${quoteValue(column.name)}, so it cannot be set.`,
        hint: "Leave it out.",
      });
    }
  }
  return key && keyProblem(draft, key);
}

/** Why a draft cannot be written, now that it is known whether its record exists. */
export function problemAfterMatch(mode: WriteMode, { target }: WriteBinding, draft: Draft): RowgateError | undefined {
  if (draft.matched) {
    if (mode !== "Insert") return undefined;
    return new RowgateError("record_refused", {
      message: `A ${target.name} with ${describeKey(draft)} already exists.`,
      hint: "Use Save to update it.",
    });
  }
  if (mode === "Insert") return undefined;
  if (mode !== "Save") {
    return new RowgateError("not_found", {
      message: `No ${target.name} has ${describeKey(draft)}.`,
      hint: "Check the key.",
    });
  }
  const invented = target.generatedKey.find(
    (column) => draft.values[column.position] && !(draft.key?.named && draft.key.columns.includes(column)),
  );
  if (!invented) return undefined;
  const wanted = draft.key
    ? describeKey(draft)
    : `${invented.name} ${quoteValue(draft.values[invented.position] ?? "")}`;
  return new RowgateError("not_found", {
    message: `No ${target.name} has ${wanted}, and the database makes up the ${invented.name} of a new one.`,
    hint: `Leave it blank to add a record, or name ${invented.name} in Key to add one with that value.`,
  });
}
