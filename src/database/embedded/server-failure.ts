import { describeError, RowgateError } from "../../errors.js";

export const useOwnDatabase = "set DATABASE_URL to use a PostgreSQL server of your own";

export function serverFailure(message: string, hint: string, cause?: unknown): RowgateError {
  return new RowgateError("database_unavailable", { message, hint, cause });
}

/** Runs `action`, turning what the system or the driver throws into an error with a remedy. */
export async function explainingFailures<T>(home: string, action: () => Promise<T>): Promise<T> {
  try {
    return await action();
  } catch (error) {
    if (error instanceof RowgateError) throw error;
    const remedy = hasCode(error, "EACCES", "EPERM")
      ? "Run as the account that owns it, set ROWGATE_HOME to a folder of your own"
      : "Put that right, set ROWGATE_HOME to another folder";
    throw serverFailure(
      `The embedded database in ${home} cannot be used: ${describeError(error)}.`,
      `${remedy}, or ${useOwnDatabase}.`,
      error,
    );
  }
}

/** Matches both system error codes and SQLSTATEs. */
export function hasCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof Error && "code" in error && codes.includes(String(error.code));
}

/** Resolves to undefined where the file or folder does not exist. */
export async function unlessMissing<T>(access: Promise<T>): Promise<T | undefined> {
  try {
    return await access;
  } catch (error) {
    if (hasCode(error, "ENOENT")) return undefined;
    throw error;
  }
}

const quotedLines = 12;

/** The end of a program's output, indented for a message. */
export function lastLines(output: string): string {
  return output
    .split("\n")
    .filter((line) => line.trim() !== "")
    .slice(-quotedLines)
    .map((line) => `  ${line}`)
    .join("\n");
}
