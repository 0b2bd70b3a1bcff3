import { describeReach } from "../access/allow-patterns.js";
import { parameterConverter } from "../classes/convert-value.js";
import { joinProblems, RowgateError } from "../errors.js";
import { listNames } from "../signatures/names.js";
import type { CallContext } from "./call-context.js";
import type { ResolvedOperation } from "./dispatcher.js";
import type { PreparedCall } from "./operation.js";

/** In a preview, a call that a rollback would not take back is only checked, and noted. */
export function unlessPreviewed(
  call: PreparedCall,
  { operation, reach }: ResolvedOperation,
  { notCalled }: CallContext,
): PreparedCall {
  if (!notCalled || (operation.effects !== "external" && !operation.commitsItself)) return call;
  return {
    ...call,
    runMany: undefined,
    runOne: undefined,
    runOutside: undefined,
    async run(values, context) {
      const problems = (await call.check?.(values, context)) ?? [];
      if (problems.length > 0) throw joinProblems(problems);
      notCalled.add(describeReach(reach));
      return {};
    },
  };
}

export function notCalledWarning(names: Iterable<string>): string[] {
  const all = [...names];
  return all.length > 0 ? [`A preview does not call ${listNames(all)}, which may yet fail in the real run.`] : [];
}

/** A blank must not pass for "no". */
export function readDryRun(text: string): boolean {
  const value = parameterConverter({ name: "DryRun", comparison: "=" }, { kind: "boolean" })(text);
  if (value) return value.startsWith("t");
  throw new RowgateError("bad_parameter", {
    message: "DryRun is blank, so nothing was run.",
    hint: "Write DryRun=true.",
  });
}

/** Whether running a single call and rolling it back shows what it would do. */
export function canRollBack({ operation, target, reach }: ResolvedOperation): boolean {
  if (operation.effects === "read") return true;
  return (
    operation.effects === "database" && !operation.commitsItself && (!reach.builtIn || target?.attachable === true)
  );
}
