import { RowgateError } from "../errors.js";
import { exitCodes } from "./exit-codes.js";
import { plainText, say } from "./terminal.js";

/** Shows an error and sets the exit code. Only a bug gets a stack trace. */
export function reportError(error: unknown, asJson: boolean): void {
  const known = error instanceof RowgateError ? error : undefined;
  process.exitCode = known?.code === "usage" ? exitCodes.usage : exitCodes.failed;
  if (known && asJson) process.stdout.write(`${JSON.stringify({ Error: known })}\n`);
  if (known) say(`Error: ${plainText(known.message)}${known.hint ? `\n${plainText(known.hint)}` : ""}`);
  const bug = known ? known.code === "internal" && process.env.ROWGATE_DEBUG && known.cause : error;
  if (bug) say(bug instanceof Error ? String(bug.stack) : String(bug));
}
