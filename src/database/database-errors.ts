import type { DatabaseError } from "pg";
import { asSentence, RowgateError } from "../errors.js";

export const notNullViolation = "23502";
export const foreignKeyViolation = "23503";
export const uniqueViolation = "23505";
export const checkViolation = "23514";

export function isDatabaseError(error: unknown): error is DatabaseError & { code: string } {
  return error instanceof Error && "severity" in error && "code" in error && typeof error.code === "string";
}

const socketCodes = new Set(["ECONNRESET", "ECONNREFUSED", "EPIPE", "ETIMEDOUT", "EHOSTUNREACH", "ENETUNREACH"]);
const lostConnectionMessage = /^(Connection terminated|Client has encountered a connection error|Client was closed)/;
const lostConnectionStates = /^(08|57P0[1235]|25P03|53300)/;
/** Serialisation failure, deadlock and lock time-out. */
const conflictStates = new Set(["40001", "40P01", "55P03"]);

export function isLostConnection(error: unknown): boolean {
  if (error instanceof RowgateError) return error.code === "database_unavailable";
  if (isDatabaseError(error)) return lostConnectionStates.test(error.code) && !wasRaisedOnPurpose(error);
  if (!(error instanceof Error)) return false;
  return lostConnectionMessage.test(error.message) || ("code" in error && socketCodes.has(String(error.code)));
}

export function isConflict(error: unknown): boolean {
  return isDatabaseError(error) && conflictStates.has(error.code) && !wasRaisedOnPurpose(error);
}

export function isReadOnly(error: unknown): boolean {
  return isDatabaseError(error) && error.code === "25006";
}

/** Whether the same work may well succeed when it is tried again. */
export function isTransient(error: unknown): boolean {
  return isConflict(error) || isLostConnection(error);
}

/** Out of disk or memory, cancelled, read-only, corrupt: no row is to blame. */
const serverStates = /^(08|25|28|3D|53|57|58|F0|XX)/;
/** A missing column or privilege, unless a trigger or a row-level policy ran into it for this row. */
const statementStates = /^(42|0A|55)/;

/** Whether the error is about the values of a row, and not about the server or the statement. */
export function isRowFault(error: DatabaseError & { code: string }): boolean {
  if (isConflict(error)) return false;
  if (wasRaisedOnPurpose(error) || error.routine === "ExecWithCheckOptions") return true;
  if (statementStates.test(error.code)) return error.where !== undefined;
  return !serverStates.test(error.code);
}

function wasRaisedOnPurpose(error: DatabaseError): boolean {
  return error.routine === "exec_stmt_raise";
}

/** PostgreSQL's message and detail as sentences. */
export function databaseMessage(error: { message: string; detail?: string | undefined }): string {
  // knex puts the whole statement before the message.
  const message = error.message.replace(/^(select|insert|update|delete|with)\b[\s\S]* - /i, "");
  const detail = error.detail?.startsWith("Failing row contains") ? undefined : error.detail;
  return [message, detail].flatMap((part) => (part ? [asSentence(part)] : [])).join(" ");
}

/** Gives whatever was thrown the shape that users see. */
export function toRowgateError(error: unknown): RowgateError {
  if (error instanceof RowgateError) return error;
  const message = error instanceof Error ? error.message : String(error);
  if (isLostConnection(error)) {
    return new RowgateError("database_unavailable", {
      message: `The connection to PostgreSQL was lost: ${asSentence(message)}`,
      hint: "Check that the server is running, then try again.",
      cause: error,
    });
  }
  if (isDatabaseError(error)) {
    return new RowgateError(isRowFault(error) ? "record_refused" : "database_refused", {
      message: `PostgreSQL refused: ${databaseMessage(error)}`,
      hint: error.hint,
      cause: error,
    });
  }
  return new RowgateError("internal", { message: asSentence(message), cause: error });
}
