import { looseName } from "./names.js";

/** On a top-level call, these say how it is to be run and answered. */
const reservedNames = ["Output", "Transform", "QueueName", "Schedule", "ScheduleLabel", "DryRun"] as const;

export type ReservedName = (typeof reservedNames)[number];

export function reservedName(name: string): ReservedName | undefined {
  return reservedNames.find((reserved) => looseName(reserved) === looseName(name));
}
