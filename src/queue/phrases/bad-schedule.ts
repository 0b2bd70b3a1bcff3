import { quoteValue, RowgateError } from "../../errors.js";

const examples = [
  "Daily at 3am",
  "Weekly on Mon, Wed at 10:00pm",
  "Monthly on the last day at 6pm Europe/Berlin",
  "Daily repeating 15 minutes between 5am to 10pm",
  "Every 30 seconds",
  "0 3 * * *",
];

/** `problem` continues the sentence "The schedule … ". */
export function badSchedule(phrase: string, problem: string): RowgateError {
  return new RowgateError("bad_schedule", {
    message: `The schedule ${quoteValue(phrase)} ${problem}.`,
    hint: `These work: ${examples.map(quoteValue).join(", ")}.`,
  });
}

export function unreadablePart(phrase: string, part: string, expected: string): RowgateError {
  const where = part === "" ? "ends too soon" : `cannot be read at ${quoteValue(part)}`;
  return badSchedule(phrase, `${where}: expected ${expected}`);
}
