import { RowgateError } from "../../errors.js";
import { type CallPlan, callMaker } from "../../runs/call-plan.js";
import type { Translate } from "../../runs/run-plan.js";
import { type CallShape, isBlank, type Parameter, textOf, type Value } from "../../signatures/call.js";
import { looseName } from "../../signatures/names.js";
import { parseSignature } from "../../signatures/parse-signature.js";
import type { Template } from "../../templates/template.js";
import type { PlanRequest } from "../import-engine.js";
import { rowSourceOf } from "../import-engine.js";
import { mapColumns } from "../plan/map-columns.js";

const instructions = ["classname", "operation", "parameterstring"];

/** Whether the rows of a table with these columns name their own calls. */
export function isBatchSheet(columns: readonly string[], { Class, Signature, Map: map = {} }: Template): boolean {
  const names = [...columns, ...Object.keys(map)].map(looseName);
  return Class === undefined && Signature === undefined && names.includes("classname") && names.includes("operation");
}

/** Reads every column as it is called, after any Map. Which of them a row uses is known only from the row. */
export function planBatchSheet(request: PlanRequest): CallPlan {
  const mappings = mapColumns(request.template, rowSourceOf(request), {
    ofHeader: (name) => name,
    ofMapEntry: (name) => name,
  });
  const parameters = mappings.map(({ parameter }): Parameter => ({ ...parameter, columnFirst: true }));
  return { shape: { className: "", operation: "", parameters }, rules: mappings.map(({ rule }) => rule) };
}

/** A blank cell is an omitted parameter. The template's `Key` is for rows that have all its columns and no key of their own. */
export function batchSheetCalls(plan: CallPlan, { Key }: Template): Translate {
  const readRow = callMaker(plan);
  const { parameters } = plan.shape;
  const looseNames = parameters.map(({ name }) => looseName(name));
  const [classAt = -1, operationAt = -1, extrasAt = -1] = instructions.map((name) => looseNames.indexOf(name));
  const shapes = new Map<string, CallShape>();

  return (cells, rowNumber) => {
    const row = readRow(cells, rowNumber).values;
    const className = textOf(row[classAt]);
    const operation = textOf(row[operationAt]);
    if (!className || !operation) {
      throw new RowgateError("bad_value", {
        message: `Column "${className ? "Operation" : "ClassName"}" is blank.`,
        hint: "Every row of a batch sheet names its call.",
      });
    }
    const used = [...row.keys()].filter(
      (index) => !isBlank(row[index]) && !instructions.includes(looseNames[index] ?? ""),
    );
    const extras = parseSignature(`_/_?${textOf(row[extrasAt])?.replace(/^\?/, "") ?? ""}`);
    const added = [...extras.shape.parameters];
    const values: Value[] = [...used.map((index) => row[index]), ...extras.values];
    const given = [...used.map((index) => looseNames[index]), ...added.map(({ name }) => looseName(name))];
    if (Key?.every((name) => given.includes(looseName(name))) && !given.includes("key")) {
      added.push({ name: "Key", comparison: "=" });
      values.push(Key.join(","));
    }
    const key = JSON.stringify([className, operation, used, added]);
    const shape = shapes.get(key) ?? {
      className,
      operation,
      parameters: [...used.flatMap((index) => parameters[index] ?? []), ...added],
    };
    shapes.set(key, shape);
    return { shape, values };
  };
}
