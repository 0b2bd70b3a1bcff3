import { type Call, callOf, type Parameter } from "../signatures/call.js";
import { looseName } from "../signatures/names.js";

/** A column with one of these names is filtered as `Class.Column`. */
const applyNames = ["ClassName", "Operation", "Signature", "Limit", "Rate", "Async", "DryRun"];

export function isApplyName(name: string): boolean {
  return applyNames.some((own) => looseName(own) === looseName(name));
}

interface ApplySettings {
  readonly audit?: boolean | undefined;
  readonly async?: boolean | undefined;
  readonly dryRun?: boolean | undefined;
  readonly limit?: number | undefined;
  readonly rate?: number | undefined;
}

/** The ImportFile/Apply or ImportFile/Batch for a query that is given apart from it. */
export function applyCall(
  { shape, values }: Call,
  signature: string,
  { audit, async = false, limit, rate, dryRun }: ApplySettings,
): Call {
  const own = callOf("ImportFile", audit ? "Batch" : "Apply", {
    ClassName: shape.className,
    Operation: shape.operation,
    Signature: signature,
    Limit: limit?.toString(),
    Rate: rate?.toString(),
    Async: String(async),
    DryRun: dryRun?.toString(),
  });
  const parameters = shape.parameters.map(
    (each): Parameter => (isApplyName(each.name) ? { ...each, name: `${shape.className}.${each.name}` } : each),
  );
  return {
    shape: { ...own.shape, parameters: [...own.shape.parameters, ...parameters] },
    values: [...own.values, ...values],
  };
}
