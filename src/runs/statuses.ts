import type { Session } from "../database/session.js";
import { storableText } from "../database/sql-text.js";
import { RowgateError } from "../errors.js";
import { afterRun } from "./after-run.js";
import type { Run } from "./run.js";
import { updateRun } from "./run-store.js";

const beforeImport = ["Queued", "Awaiting Validation", "Awaiting Import", "Cancelled"] as const;

const nextStatuses = {
  Stored: beforeImport,
  Queued: ["Awaiting Import", "Pending", "Duplicate", "Paused", "Cancelled", "Error"],
  "Awaiting Validation": ["Validated", "Validation Failed", "Cancelled", "Error"],
  Validated: beforeImport,
  "Validation Failed": beforeImport,
  "Awaiting Import": ["Pending", "Complete", "Validation Error", "Paused", "Cancelled", "Error"],
  "Validation Error": beforeImport,
  Pending: ["Ending", "Paused", "Cancelled", "Error"],
  Ending: ["Complete", "Error"],
  Complete: ["Pending", "Undone"],
  Error: [...beforeImport, "Pending", "Ending", "Undone"],
  Paused: ["Queued", "Pending", "Cancelled"],
  Cancelled: ["Pending", "Undone"],
  Duplicate: ["Queued", "Awaiting Import"],
  Undone: [],
} as const satisfies Record<string, readonly string[]>;

export type Status = keyof typeof nextStatuses;

/** Those in which a worker has something to do. */
export const activeStatuses = ["Queued", "Awaiting Validation", "Awaiting Import", "Pending", "Ending"] as const;

export type ActiveStatus = (typeof activeStatuses)[number];

/** Those that let the next run of a series go, and get a report written. */
const endings: readonly Status[] = ["Complete", "Error", "Validation Error", "Cancelled", "Duplicate"];

export function isActive(status: Status): status is ActiveStatus {
  return activeStatuses.some((active) => active === status);
}

export function canBecome(from: Status, to: Status): boolean {
  const allowed: readonly Status[] = nextStatuses[from];
  return allowed.includes(to);
}

/** Moves a run on from the status that `run` shows, and logs it. Throws if it has been moved since, as by a Cancel. */
export async function changeStatus(
  session: Session,
  run: Run,
  to: Status,
  why: { readonly by: string; readonly reason: string; readonly error?: string | undefined },
): Promise<Run> {
  const error = why.error === undefined ? null : storableText(why.error);
  const changed = canBecome(run.status, to) ? await updateRun(session, run, { status: to, error }) : undefined;
  if (!changed) {
    throw new RowgateError("wrong_status", {
      message: canBecome(run.status, to)
        ? `ImportFile ${run.id} is no longer ${run.status}.`
        : `ImportFile ${run.id} is ${run.status}, and cannot go from there to ${to}.`,
      hint: `See where it stands with ImportFile/Select?ID=${run.id}.`,
    });
  }
  await logStatus(session, changed, why.by, why.reason);
  if (endings.includes(to)) await afterRun(session, changed);
  return changed;
}

export async function logStatus(session: Session, run: Run, by: string, reason: string): Promise<void> {
  await session.query(
    "insert into rowgate.import_log (import_file_id, status, reason, created_by) values ($1, $2, $3, $4)",
    [run.id, run.status, storableText(reason), by],
  );
}
