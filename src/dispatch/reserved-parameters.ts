import { RowgateError } from "../errors.js";
import { type Call, filterParameters, textOf } from "../signatures/call.js";
import type { CallRequest } from "../signatures/parse-request.js";
import { type ReservedName, reservedName } from "../signatures/reserved-names.js";
import { givenTwice, requireAssignment } from "./bind-parameters.js";
import type { ResolvedOperation } from "./dispatcher.js";
import { readDryRun } from "./dry-run.js";

export type Reserved = Partial<Record<ReservedName, string>>;

/** Takes the reserved parameters out of a top-level call, but for those that are fields of the built-in class it is about. */
export function takeReserved(
  { call, when }: CallRequest,
  { operation, target }: ResolvedOperation,
): { call: Call; reserved: Reserved } {
  const isOwnField = (name: ReservedName): boolean =>
    when === "now" &&
    target?.builtIn === true &&
    (operation.parameterNames?.includes(name) ?? target.columnIndex.find(name) !== undefined);
  const reserved: Reserved = {};
  const rest = filterParameters(call, (parameter, value) => {
    const name = reservedName(parameter.name);
    if (name === "DryRun" && operation.parameters?.shape.DryRun) {
      // The operation takes it itself, and would read a blank as absent.
      readDryRun(textOf(value) ?? "");
      return true;
    }
    if (!name || isOwnField(name)) return true;
    requireAssignment(parameter);
    if (name in reserved) throw givenTwice(name);
    reserved[name] = textOf(value) ?? "";
    return false;
  });
  return { call: rest, reserved };
}

/** A reserved parameter that cannot be honoured is refused, never ignored. */
export function refuseReserved(reserved: Reserved, { shape: { className, operation } }: Call): void {
  const [name] = Object.keys(reserved);
  if (name === undefined) return;
  const remedy =
    name === "DryRun" ? "Leave it out" : `Use ${className}/${name === "QueueName" ? "Queue" : "Schedule"}/${operation}`;
  throw new RowgateError("bad_parameter", {
    message: `${className}/${operation} cannot honour ${name}, so it was not run.`,
    hint: `${remedy}. If ${name} is a column, write ${className}.${name}.`,
  });
}
