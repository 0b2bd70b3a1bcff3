import { looseName } from "../signatures/names.js";

/** The writes that give a record values. */
export const saveModes = ["Save", "Insert", "Update"] as const;
export type OwnWriteMode = (typeof saveModes)[number];

export const writeModes = [...saveModes, "Delete"] as const;
export type WriteMode = (typeof writeModes)[number];

/** Whether an operation is named like one of the writes, whoever provides it. */
export function isWriteName(operation: string): boolean {
  return writeModes.some((mode) => looseName(mode) === looseName(operation));
}
