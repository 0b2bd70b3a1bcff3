import { RowgateError } from "../errors.js";
import { type Call, filterParameters, textOf } from "../signatures/call.js";
import { looseName } from "../signatures/names.js";
import { givenTwice, requireAssignment } from "./bind-parameters.js";

export const reservedNames = ["Output", "Transform", "QueueName", "Schedule", "ScheduleLabel", "DryRun"] as const;

export type ReservedName = (typeof reservedNames)[number];

/** What a top-level call says about how it is to be run and answered. */
export type Reserved = Partial<Record<ReservedName, string>>;

export function reservedName(name: string): ReservedName | undefined {
  return reservedNames.find((reserved) => looseName(reserved) === looseName(name));
}

/** Takes the reserved parameters out of a top-level call. */
export function takeReserved(call: Call): { call: Call; reserved: Reserved } {
  const reserved: Reserved = {};
  const rest = filterParameters(call, (parameter, value) => {
    const name = reservedName(parameter.name);
    if (!name) return true;
    requireAssignment(parameter);
    if (name in reserved) throw givenTwice(name);
    reserved[name] = textOf(value) ?? "";
    return false;
  });
  return { call: rest, reserved };
}

/** A reserved parameter that cannot be honoured is refused, never ignored. */
export function refuseReserved(reserved: Reserved, { shape }: Call): void {
  const [name] = Object.keys(reserved);
  if (name === undefined) return;
  throw new RowgateError("bad_parameter", {
    message: `${shape.className}/${shape.operation} cannot honour ${name}, so it was not run.`,
    hint: `Leave ${name} out. If it is a column, write ${shape.className}.${name}.`,
  });
}
