/** Stable: programs branch on these. */
export type ErrorCode =
  | "usage"
  | "bad_signature"
  | "unknown_class"
  | "unknown_operation"
  | "unknown_parameter"
  | "unknown_placeholder"
  | "ambiguous_name"
  | "bad_parameter"
  | "bad_value"
  | "bad_template"
  | "bad_configuration"
  | "not_found"
  | "not_signed_in"
  | "not_allowed"
  | "needs_confirmation"
  | "bad_schedule"
  | "record_refused"
  | "wrong_status"
  | "file_unreadable"
  | "file_broken"
  | "file_ambiguous"
  | "file_unsupported"
  | "limit_exceeded"
  | "key_column_missing"
  | "columns_unmatched"
  | "database_unavailable"
  | "database_refused"
  | "service_unavailable"
  | "service_refused"
  | "repository_unavailable"
  | "repository_refused"
  | "schema_newer"
  | "interrupted"
  | "internal";

interface ErrorDetails {
  /** Where, and what is wrong. */
  message: string;
  /** What to do about it. */
  hint?: string | undefined;
  cause?: unknown;
}

/** A fault that a user can act on. Anything else that is thrown is a bug. */
export class RowgateError extends Error {
  override readonly name: string = "RowgateError";
  readonly code: ErrorCode;
  readonly hint: string | undefined;

  constructor(code: ErrorCode, { message, hint, cause }: ErrorDetails) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    this.hint = hint;
  }

  toJSON(): { Code: ErrorCode; Message: string; Hint: string | null } {
    return { Code: this.code, Message: this.message, Hint: this.hint ?? null };
  }
}

/** The message and its hint as one text, for places that store or show a single string. */
export function describeError(error: unknown): string {
  if (error instanceof RowgateError && error.hint) return `${error.message} ${error.hint}`;
  return error instanceof Error ? error.message : String(error);
}

const longestQuotedValue = 80;

/** A user's value as it appears in a message: quoted, short, and free of control characters. */
export function quoteValue(value: string): string {
  return JSON.stringify(value.length > longestQuotedValue ? `${value.slice(0, longestQuotedValue)}…` : value);
}

export function asSentence(text: string): string {
  return /[.!?]$/.test(text) ? text : `${text}.`;
}

/** What `work` returns, or the user's error that it throws. */
export function resultOrProblem<T>(work: () => T): T | RowgateError {
  try {
    return work();
  } catch (error) {
    if (error instanceof RowgateError) return error;
    throw error;
  }
}

/** The user's error that `work` throws, if any. */
export function problemsOf(work: () => unknown): RowgateError[] {
  const result = resultOrProblem(work);
  return result instanceof RowgateError ? [result] : [];
}

/** Resolves to nothing where `work` fails with a user's error. */
export function unlessRefused<T>(work: Promise<T>): Promise<T | undefined> {
  return work.catch((error) => (error instanceof RowgateError ? undefined : Promise.reject(error)));
}

/** Several problems of one row as one error. */
export function joinProblems([first, ...others]: readonly RowgateError[]): RowgateError {
  if (first && others.length === 0) return first;
  const all = first ? [first, ...others] : [];
  return new RowgateError("bad_value", {
    message: all.map((problem) => problem.message).join(" "),
    hint: [...new Set(all.flatMap((problem) => problem.hint ?? []))].join(" ") || undefined,
  });
}
