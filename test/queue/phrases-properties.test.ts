import fc from "fast-check";
import { expect, test } from "vitest";
import { nextRun } from "../../src/queue/phrases/next-run.js";

const phrases = fc.constantFrom(
  "Daily at midnight, 1:30am and 2:15am",
  "Daily every 2 days @ 2:30a",
  "Weekly every 2 weeks on Sat, Sun at 2am",
  "Monthly every 3 months on the 30th and 31st at 2:30am",
  "Daily repeating 25 minutes between 10pm to 2:30am",
  "Daily every 2 days repeating 2 hours between 2:30am to 2am",
  "Every 50 minutes",
  "10,40 0-3 * * *",
  "*/20 * * * *",
  "15,45 */30 2 * * *",
);

const clockChanges = fc.constantFrom(
  ["Europe/Berlin", "2025-03-30T01:00Z"],
  ["Europe/Berlin", "2025-10-26T01:00Z"],
  ["America/New_York", "2025-03-09T07:00Z"],
  ["America/New_York", "2025-11-02T06:00Z"],
  ["America/Santiago", "2025-04-06T03:00Z"],
  ["America/Santiago", "2025-09-07T04:00Z"],
  ["Australia/Lord_Howe", "2025-04-05T15:00Z"],
  ["Australia/Lord_Howe", "2025-10-04T15:30Z"],
  ["Pacific/Apia", "2011-12-30T10:00Z"],
);

const hour = 3_600_000;
const lead = fc.integer({ min: 0, max: 3 * hour });
const age = fc.integer({ min: 0, max: 50_000 });
const share = fc.integer({ min: 0, max: 999 });

test("firings strictly increase, and asking between two gives the later one", () => {
  const property = fc.property(phrases, clockChanges, lead, age, share, (words, [zone, change], early, hours, part) => {
    const start = Date.parse(change) - early;
    const anchor = new Date(start - hours * hour);
    const nextAfter = (instant: number) => nextRun(`${words} ${zone}`, anchor, new Date(instant)).getTime();
    let previous = start;
    for (let firing = 0; firing < 8; firing++) {
      const next = nextAfter(previous);
      expect(next).toBeGreaterThan(previous);
      expect(nextAfter(previous + Math.floor(((next - previous) * part) / 1000))).toBe(next);
      expect(nextAfter(next - 1)).toBe(next);
      previous = next;
    }
  });
  fc.assert(property, { seed: 20_250_330, numRuns: 400 });
});
