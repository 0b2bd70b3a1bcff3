import { expect, test } from "vitest";
import { RowgateError } from "../../src/errors.js";
import { nextRun } from "../../src/queue/phrases/next-run.js";

const now = new Date("2025-01-15T12:00Z");

function refusalOf(phrase: string): RowgateError {
  try {
    nextRun(phrase, now, now);
  } catch (error) {
    if (error instanceof RowgateError && error.code === "bad_schedule") return error;
    throw error;
  }
  throw new Error(`${phrase} was accepted.`);
}

test.each([
  ["Dialy at 3am", "Dialy at 3am"],
  ["Daily at 3", "3"],
  ["Daily at 13pm", "13pm"],
  ["Daily at 24:00", "24:00"],
  ["Daily at 3:60am", "3:60am"],
  ["Daily at 3:00 and 5pm", "3:00 and 5pm"],
  ["Daily at 3am at 4am", "at 4am"],
  ["Daily at 3am except Sunday", "except Sunday"],
  ["Daily at 3am EST", "EST"],
  ["Daily at 3am Europe/Berln", "Europe/Berln"],
  ["Daily at 3am in Berlin", "Berlin"],
  ["Daily every 2 weeks at 3am", "2 weeks at 3am"],
  ["Daily every 2 days on Mon at 3am", "on Mon at 3am"],
  ["Weekly at 3am on Mon, Wde", ", Wde"],
  ["Weekly on Monkey at 3am", "Monkey at 3am"],
  ["Monthly on the 32nd at 3am", "the 32nd at 3am"],
  ["Monthly on the last Friday at 3am", "Friday at 3am"],
  ["Daily repeating 15 minutes between 9:00 to 5:00", "5:00"],
  ["Daily repeating 15 minutes between 5am to 5am", "5am"],
  ["Daily repeating 24 hours", "repeating 24 hours"],
  ["Every 0 seconds", "0 seconds"],
  ["Every minutes", "minutes"],
  ["Every 1.5 hours", "1.5 hours"],
  ["Every 2 hours at 3am", "at 3am"],
  ["Every 1000 days at 3am", "1000 days at 3am"],
  ["0 3 * *", "0 3 * *"],
  ["61 3 * * *", "61"],
  ["0 3 * * MON EST", "EST"],
  ["0 0 3 * * * 2030", "2030"],
  ["0 0 1L * *", "1L"],
  ["0 0 * * 1#2#3", "1#2#3"],
])("%s is refused, quoting %s", (phrase, part) => {
  expect(refusalOf(phrase).message).toContain(`cannot be read at "${part}"`);
});

test.each(["", "UTC", "Daily", "Every 2 days", "Weekly at 3am", "Monthly on the 1st", "Every hour between 5am"])(
  "%j is refused rather than completed by a guess",
  (phrase) => expect(refusalOf(phrase).message).toContain("ends too soon"),
);

test.each(["0 0 30 2 *", "0 0 31 2,4,6,9,11 *"])("%s is refused because it never fires", (phrase) => {
  expect(refusalOf(phrase).message).toContain(`"${phrase}" never fires`);
});

test("every example in a refusal works", () => {
  const examples = refusalOf("soon").hint?.match(/"[^"]+"/g) ?? [];
  expect(examples).not.toHaveLength(0);
  for (const example of examples) expect(nextRun(example.slice(1, -1), now, now) > now).toBe(true);
});
