import { setFlagsFromString } from "node:v8";
import { CommanderError } from "commander";
import { exitCodes } from "./exit-codes.js";
import { createProgram } from "./program.js";
import { reportError } from "./report-error.js";

/** Runs the command line and sets the exit code. */
export async function main(argv: readonly string[]): Promise<void> {
  // V8 otherwise lets garbage grow to four times the live heap: 280 MB at a million rows. 50 gave 180 MB, for 6 s more CPU.
  setFlagsFromString("--heap-growing-percent=120");
  // A reader such as `head` may leave early, which is no fault.
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });
  try {
    await createProgram().parseAsync(argv);
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? exitCodes.ok : exitCodes.usage;
    else reportError(error, argv.includes("--json"));
  }
}
